import { compareFreebsd } from '../../contract/versions.ts';
import { readText } from '../machine/read-files.ts';
import type { Task } from '../state/install-state.ts';
import { MARKERS } from '../state/markers.ts';
import { traitsOf } from '../state/phases.ts';
import { changeUpdateStatus, readUpdateStatus } from '../state/update-status.ts';
import { isEncrypted } from '../storage/encryption.ts';
import { notifyOperator } from '../summary/save-summary.ts';
import type { Summary } from '../summary/summary.ts';
import { readPatchLevel, withoutPatchLevel } from '../system/updates/patch-records.ts';
import type { Running } from './open-install.ts';

export const TASK_NAMES: Record<Task, string> = {
  update: 'The update',
  upgrade: 'The upgrade',
  apply: 'The change of settings',
};

/** For a system that is not on trial. What was found waiting for one patch level says nothing of another. */
export async function recordPatchLevel(running: Running): Promise<void> {
  const freebsd = (await readPatchLevel(running.machine.files, '')) ?? running.manifest.freebsd;
  const before = await readUpdateStatus(running);
  const waiting = before.waiting && { ...before.waiting, freebsd: undefined };
  const isOtherRelease = withoutPatchLevel(freebsd) !== withoutPatchLevel(before.freebsd);
  await changeUpdateStatus(running, {
    freebsd,
    isEncrypted: isEncrypted(running) || undefined,
    ...(compareFreebsd(freebsd, before.waiting?.freebsd ?? '') >= 0 && { waiting }),
    ...((isOtherRelease || compareFreebsd(freebsd, before.freebsd) < 0) && {
      waiting: undefined,
      checkedAt: undefined,
    }),
    ...(isOtherRelease && { endOfLife: undefined }),
  });
  // A stick came between, or the data is from a backup.
  const { task, outcome } = before.lastResult ?? {};
  if (task && outcome === 'on-trial')
    await recordResult(running, task, 'failed', { message: `${TASK_NAMES[task]} was called off before its trial.` });
}

export async function recordResult(
  running: Running,
  task: Task,
  outcome: 'on-trial' | 'upgraded' | 'failed' | 'refused',
  { message }: Pick<Summary, 'message'>,
): Promise<void> {
  await changeUpdateStatus(running, { lastResult: { at: new Date().toISOString(), task, outcome, message } });
}

/** After a trial has passed, what it brought is no longer waiting. */
export async function recordSuccess(running: Running, task: Task | undefined, summary: Summary): Promise<void> {
  const { waiting, tried, triedNext } = await readUpdateStatus(running);
  const release =
    waiting?.release?.name === running.manifest.release && task !== 'update' ? undefined : waiting?.release;
  const packages =
    task === 'update' ? waiting?.packages.filter(({ name }) => !wasBrought(summary, name)) : waiting?.packages;
  await changeUpdateStatus(running, {
    ...(task !== 'apply' && waiting && { waiting: { ...waiting, packages: packages ?? [], release } }),
    // The count goes on, so that updates which pass and are then offered again can't restart the machine every night.
    ...(task === 'update' && tried && { tried: { ...tried, alone: true } }),
    ...(task === 'update' &&
      triedNext &&
      triedNext.digest === summary.waiting?.freebsd && { triedNext: { ...triedNext, alone: true } }),
    // A new image may lack what was tried, or cure what made it fail.
    ...(task !== 'update' &&
      task !== 'apply' && { tried: tried && { digest: tried.digest, count: 0 }, triedNext: undefined }),
  });
  if (task) await recordResult(running, task, 'upgraded', summary);
  await recordPatchLevel(running);
}

/** The machine lost its power while it prepared an update. Its operator is still waiting to hear. */
export async function reportCutShort(running: Running): Promise<void> {
  const { files } = running.machine;
  const task = (await readText(files, MARKERS.underWay)) as Task | '';
  if (!task) return;
  // Once it was armed, its trial has the last word.
  if (traitsOf(running.state).atRest && !running.pending) {
    const message = `${TASK_NAMES[task]} was cut short by a restart. The machine is as it was. Start it again.`;
    await recordResult(running, task, 'failed', { message });
    await notifyOperator(running, 'upgrade', message);
  }
  await files.remove(MARKERS.underWay);
}

function wasBrought({ waiting }: Summary, name: string): boolean {
  return waiting?.packages.some((one) => one.name === name) ?? false;
}
