import { describeCrash, isBug } from '../../../contract/describe-crash.ts';
import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { fromProperties, toProperties } from '../../../contract/fingerprint.ts';
import { describeError } from '../../machine/commands.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Task } from '../../state/install-state.ts';
import { MARKERS } from '../../state/markers.ts';
import { readUpdateStatus } from '../../state/update-status.ts';
import { Refusal } from '../../summary/refusal.ts';
import { notifyOperator } from '../../summary/save-summary.ts';
import { awaitsTrial, newSummary, type Summary } from '../../summary/summary.ts';
import { isAtRest, type Running } from '../../trial/open-install.ts';
import { openSettled } from '../../trial/put-in-force.ts';
import { recordResult, TASK_NAMES } from '../../trial/record-system.ts';
import { StepFailure } from '../sequence.ts';

/** Fills in the summary, or throws. */
export type Work = (running: Running, summary: Summary) => Promise<void>;

/** One `update` or `apply` on the running machine. However it ends, its operator hears of it. */
export async function runTask(machine: Machine, task: Task, work: Work, { unattended = false } = {}): Promise<Summary> {
  const running = await openSettled(machine);
  const summary = await summarise(running, async (_, started) => {
    requireAtRest(running);
    await machine.files.write(MARKERS.underWay, task);
    await work(running, started);
  });
  if (summary.code === 'busy') return summary;
  await report(running, task, summary, unattended).catch((error) => {
    summary.warnings.push(`The result could not be saved: ${describeError(error)}`);
  });
  await machine.files.remove(MARKERS.underWay).catch(() => undefined);
  return summary;
}

/** Turns a refusal or a failure into the summary's outcome. Bad input passes through. */
export async function summarise(running: Running, work: Work): Promise<Summary> {
  const fingerprint = toProperties(fromProperties(running.datasets.get(running.dataset) ?? {}));
  const summary = { ...newSummary(), fingerprint };
  try {
    await work(running, summary);
    return summary;
  } catch (error) {
    if (error instanceof UserError && error.status === EXIT.badInput) {
      await running.machine.files.remove(MARKERS.underWay);
      throw error;
    }
    if (isBug(error)) running.machine.say(describeCrash(error));
    const ended = { ...summary, fingerprint, ready: [], reach: [], notes: [] };
    if (error instanceof Refusal)
      return { ...ended, outcome: 'refused', code: error.code, message: `${error.describe()}\nNothing was changed.` };
    const step = error instanceof StepFailure ? error.step : undefined;
    return { ...ended, outcome: 'failed', step, message: `${describeError(error)}\nThe machine is as it was.` };
  }
}

export function requireAtRest(running: Running): void {
  if (isAtRest(running)) return;
  const cause = 'An earlier change is waiting for the machine to restart.';
  throw new Refusal('busy', cause, 'Restart it with /restart in the chat, or with: sudo shutdown -r now');
}

async function report(running: Running, task: Task, summary: Summary, unattended: boolean): Promise<void> {
  const { outcome, code, message } = summary;
  if (awaitsTrial(summary)) return recordResult(running, task, 'on-trial', summary);
  if (outcome === 'upgraded') {
    await recordResult(running, task, 'upgraded', summary);
    return notifyOperator(running, 'upgrade', `${message}\n${summary.notes[0]}`);
  }
  // The trial has told of that failure, and a mistyped line is for whoever typed it.
  if (outcome === 'unchanged' || code === 'failed-trial' || code === 'bad-setup') return;
  const isRepeat = unattended && (await readUpdateStatus(running)).lastResult?.message === message;
  await recordResult(running, task, outcome === 'refused' ? 'refused' : 'failed', summary);
  if (!isRepeat) await notifyOperator(running, 'upgrade', `${TASK_NAMES[task]} did not go through.\n${message}`);
}
