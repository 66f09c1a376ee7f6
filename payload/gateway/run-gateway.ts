import { EXIT, UserError } from '../../contract/exit-status.ts';
import { RELEASE } from '../../contract/release.ts';
import { openChannels } from '../channels/open-channels.ts';
import { publishChannelStatus } from '../channels/status.ts';
import { pause, signalOnTermination } from '../process/timing.ts';
import { runCourier } from '../queue/courier.ts';
import { runDispatcher } from '../queue/dispatcher.ts';
import { enqueue } from '../queue/inbox.ts';
import { prepareHome } from '../workspace/prepare-home.ts';
import { runChores } from './chores.ts';
import { type Core, GATEWAY_LOCK } from './core.ts';
import { findSetupProblems } from './setup-problems.ts';
import { withFeatures } from './start-features.ts';
import { runHeartbeats, sendBootPrompt } from './unprompted.ts';
import { withServices } from './with-services.ts';

export async function runGateway({ offline, readyJson }: { offline: boolean; readyJson: boolean }): Promise<void> {
  const options = { mode: offline ? 'offline' : 'live', stopping: signalOnTermination() } as const;
  await withServices(async (core) => {
    process.on('unhandledRejection', (error) => core.log.error('Unexpected failure', error));
    // Losing the log is no reason to stop.
    process.stderr.on('error', () => {});
    await claimDatabase(core);
    await prepareHome(core);
    for (const problem of findSetupProblems(core)) core.log.warn(problem);
    if (!offline) await openChannels(core);
    await publishChannelStatus(core);

    await withFeatures(core, async ({ dashboard = null, sites = null }) => {
      const loops = [runDispatcher(core), runChores(core), ...(offline ? [] : runOnline(core))];
      core.log.info(`Clawdie ${RELEASE} is up${offline ? ', offline' : ''}. Dashboard: ${dashboard ?? 'none'}`);
      const { db, migrations } = core;
      if (readyJson) console.log(JSON.stringify({ ready: true, postgres: db.version, migrations, dashboard, sites }));
      await Promise.all(loops);
    });
    core.log.info('Stopped');
  }, options);
  // A provider's idle connection must not keep a stopped gateway alive.
  setTimeout(() => process.exit(), 200).unref();
}

function runOnline(core: Core): Promise<void>[] {
  const listeners = [...core.channels.values()].map((channel) =>
    channel.listen(async (message) => void (await enqueue(core, { ...message, source: 'chat' }))),
  );
  return [...listeners, runCourier(core), sendBootPrompt(core), runHeartbeats(core)];
}

async function claimDatabase({ db, stopping }: Core): Promise<void> {
  // Postgres takes a moment to notice that a killed gateway has gone.
  for (let attempt = 0; attempt < 15; attempt++) {
    if (await db.locks.tryAcquire(GATEWAY_LOCK)) return;
    await pause(100, stopping);
  }
  throw new UserError('Another gateway is running on this database. Stop it first.', EXIT.refused);
}
