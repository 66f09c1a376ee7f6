import { describeCrash, reportCrashes } from '../../contract/describe-crash.ts';
import { EXIT, UserError } from '../../contract/exit-status.ts';
import { RELEASE } from '../../contract/release.ts';
import { tendMemory } from '../agent/memory/tend-memory.ts';
import { signalOnTermination } from '../base/timing.ts';
import { openGatewayChannels } from '../chat/channels/run-channels.ts';
import { publishChannelStatus, withdrawChannelStatus } from '../chat/channels/status.ts';
import { runCourier } from '../chat/queue/courier.ts';
import { runDispatcher } from '../chat/queue/dispatcher.ts';
import { isUnwritable, watchDatabase } from '../chat/queue/outage.ts';
import { runHeartbeats, sendBootPrompt } from '../chat/unprompted.ts';
import { prepareHome } from '../host/workspace/prepare-home.ts';
import { type Core, GATEWAY_LOCK } from '../ports/core.ts';
import { awaitStorage } from './await-storage.ts';
import { runChores } from './chores.ts';
import { followEnvFile } from './follow-env.ts';
import { findSetupProblems } from './setup-problems.ts';
import { withFeatures } from './start-features.ts';
import { withServices } from './with-services.ts';

export async function runGateway({ offline, readyJson }: { offline: boolean; readyJson: boolean }): Promise<void> {
  const options = { mode: offline ? 'offline' : 'live', stopping: signalOnTermination() } as const;
  // Losing the log is no reason to stop.
  process.stderr.on('error', () => {});
  const start = (wasTold: boolean) => withServices((core) => serve(core, readyJson, wasTold), options);
  await (offline ? start(false) : awaitStorage(options.stopping, start));
  // A provider's idle connection must not keep a stopped gateway alive.
  setTimeout(() => process.exit(), 200).unref();
}

async function serve(core: Core, readyJson: boolean, wasToldOfOutage: boolean): Promise<void> {
  const offline = core.mode === 'offline';
  reportCrashes(core.redact);
  await claimDatabase(core);
  // Until now, another command would take the last gateway's status for this one's.
  await withdrawChannelStatus(core);
  await prepareHome(core).catch((error) => {
    // A full workspace must not keep the operator from the chat, where space can be freed.
    if (!isUnwritable(error)) throw error;
    core.log.warn('Cannot prepare the workspace', error);
  });
  for (const problem of findSetupProblems(core)) core.log.warn(problem);
  const channels = offline ? undefined : await openGatewayChannels(core);
  await publishChannelStatus(core);
  if (wasToldOfOutage) Object.assign(core.outage, { isTold: true, failure: { error: undefined, at: 0 } });

  await withFeatures(core, async ({ urls: { dashboard = null, sites = null, socket }, follow }) => {
    process.on('unhandledRejection', (error) => core.log.error('Unexpected failure', describeCrash(error)));
    channels?.listen();
    const following = followEnvFile(core, async (changed) => {
      await Promise.all([core.reconnectChannels?.(), follow(changed)]);
    });
    const loops = [runDispatcher(core), runChores(core), following, ...(offline ? [] : runOnline(core))];
    core.log.info(`Clawdie ${RELEASE} is up${offline ? ', offline' : ''}. Dashboard: ${dashboard ?? 'none'}`);
    const { db, migrations } = core;
    if (readyJson)
      console.log(JSON.stringify({ ready: true, postgres: db.version, migrations, dashboard, sites, socket }));
    await Promise.all(loops);
    await channels?.settled();
  });
  core.log.info('Stopped');
}

function runOnline(core: Core): Promise<void>[] {
  return [runCourier(core), watchDatabase(core), sendBootPrompt(core), runHeartbeats(core), tendMemory(core)];
}

async function claimDatabase({ db, stopping }: Core): Promise<void> {
  // Postgres takes a moment to notice that a killed gateway has gone.
  if (await db.locks.acquire(GATEWAY_LOCK, 1500, stopping)) return;
  throw new UserError('Another gateway is running on this database. Stop it first.', EXIT.refused);
}
