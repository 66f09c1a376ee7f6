import { EventEmitter, setMaxListeners } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { readEnvFile } from '../base/environment.ts';
import { createLogger } from '../base/logger.ts';
import { createRedactor } from '../base/redactor.ts';
import { followSignal } from '../base/timing.ts';
import { listNamedAccounts } from '../chat/channels/kinds.ts';
import { readChannelStatus } from '../chat/channels/status.ts';
import { storeWithoutSecret } from '../chat/commands/secrets.ts';
import { waitForResult } from '../chat/queue/requests.ts';
import { sendNotice } from '../chat/queue/send-notice.ts';
import { loadConfig } from '../config/load.ts';
import { resolveSecrets } from '../config/load-secrets.ts';
import { buildHousehold } from '../people/household.ts';
import type { Core } from '../ports/core.ts';
import type { Services } from '../ports/feature.ts';
import { coreMigrations } from '../store/database/core-migrations.ts';
import { migrate } from '../store/database/migrate.ts';
import { openDatabase } from '../store/database/open-database.ts';
import { findResult } from '../store/inbox.ts';
import { listPeople } from '../store/people/people.ts';
import { listSessions } from '../store/sessions/session-store.ts';
import { readTranscript } from '../store/sessions/transcript.ts';
import { countUndelivered } from '../store/undelivered.ts';
import { openVault } from '../store/vault.ts';
import { bindHooks } from './bind-hooks.ts';
import { features } from './features.ts';

interface Options {
  mode?: Services['mode'];
  stopping?: AbortSignal;
}

/** Loads the configuration, opens and migrates the database, does the work, and closes again. Starts nothing. */
export async function withServices<Result>(
  work: (core: Core) => Promise<Result>,
  { mode = 'command', stopping: told = new AbortController().signal }: Options = {},
): Promise<Result> {
  const { config, env, paths } = await loadConfig();
  const secrets = await resolveSecrets({ config, env, paths });
  const redactor = createRedactor(env, readEnvFile(paths.envFile));
  for (const { value } of Object.values(secrets)) redactor.add(value);
  const log = createLogger(redactor.redact, config.logging.level);
  // It also fires when the work is over, which ends what tools have left running.
  const { controller, release } = followSignal(told);
  const stopping = controller.signal;
  setMaxListeners(0, told, stopping);

  await mkdir(paths.home, { recursive: true, mode: 0o700 });
  const db = await openDatabase({ env, paths, log, stopping, patienceMs: mode === 'command' ? 5000 : 20_000 });
  try {
    const core: Core = {
      ...{ mode, config, env, paths, db, log, features, secrets, redactor, stopping },
      migrations: await migrate(db, [...coreMigrations, ...features.flatMap((feature) => feature.migrations ?? [])]),
      hooks: bindHooks(features, () => core),
      channels: new Map(),
      connections: new Map(),
      outage: { unrecorded: [] },
      heldSecrets: new Map(),
      vault: openVault(paths.home, redactor),
      running: new Map(),
      drafts: new Map(),
      events: new EventEmitter().setMaxListeners(0) as Core['events'],
      redact: redactor.redact,
      notifyOperator: (reply, key) => sendNotice(core, 'operator', reply, key),
      sendTo: (to, reply, key) => sendNotice(core, to, reply, key),
      readHousehold: async () => buildHousehold(await listPeople(db), listNamedAccounts({ config, env, paths })),
      countUndelivered: () => countUndelivered(db),
      async enqueueTurn(request) {
        const { sessionKey, ...stored } = await storeWithoutSecret(core, request);
        core.events.emit('received', sessionKey);
        return stored;
      },
      findTurn: (id) => findResult(db, id),
      runTurn: async (request) => waitForResult(core, (await core.enqueueTurn(request)).id),
      listSessions: (owner, limit) => listSessions(db, owner, limit),
      readTranscript: (id, limit) => readTranscript(paths.sessions, id, limit),
      channelStatus: () => readChannelStatus(core),
    };
    return await work(core);
  } catch (error) {
    if (error instanceof Error && redactor.redact(error.message) !== error.message) {
      error.message = redactor.redact(error.message);
    }
    throw error;
  } finally {
    controller.abort();
    release();
    await db.close();
  }
}
