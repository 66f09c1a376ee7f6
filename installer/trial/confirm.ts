import { describeError } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { requireReach } from '../network/reach.ts';
import { MARKERS } from '../state/markers.ts';
import { takeCheckpoint } from '../system/database/checkpoint.ts';
import { checkHealth, isDatabaseUp, readWholeDatabase } from './check-health.ts';
import { openInstall } from './open-install.ts';
import { reportFirstStart } from './report-trial.ts';
import { restorePackages } from './restore-packages.ts';
import { checkPrograms } from './start-programs.ts';
import { commitTrial, failTrial } from './trial.ts';

/** Runs at a boot environment's first start, once the jails and the database are up. */
export async function confirm(machine: Machine): Promise<void> {
  const running = await openInstall(machine);
  const { pending } = running;
  machine.say('Clawdie: checking the jails, the database and the assistant.');
  let warnings: string[];
  try {
    // The assistant may need one of these packages.
    warnings = pending?.missed ? await restorePackages(running, pending.missed) : [];
    warnings.push(...(await checkHealth(machine, pending?.worked)));
    if (pending) warnings.push(...(await checkPrograms(machine, pending.started)));
    if (pending?.reach) await requireReach(machine, pending.reach);
  } catch (error) {
    if (pending) return failTrial(running, error);
    await reportFirstStart(running, [`The health check failed: ${describeError(error)}`]);
    throw error;
  }
  if (pending) await commitTrial(running, pending, warnings);
  else await reportFirstStart(running, warnings);
  machine.say(
    `Clawdie: ${running.manifest.release} passed its health check, which does not cover Telegram or the provider.`,
  );
  if (!pending?.worked || (await isDatabaseUp(machine))) await takeCheckpoint(running);
  await machine.files.remove(MARKERS.unconfirmed);
}

/** Runs daily, so that a rescue has a recent database to offer. */
export async function checkpoint(machine: Machine): Promise<void> {
  if (!(await isDatabaseUp(machine))) throw new Error('The database does not answer, so no snapshot of it was taken.');
  // Three days of a damaged database would push out the last snapshot of a whole one.
  await readWholeDatabase(machine).catch((error) => {
    throw new Error(
      `The database can't be read to its end, so its earlier snapshots are kept: ${describeError(error)}`,
    );
  });
  await takeCheckpoint(await openInstall(machine));
}
