import { fromProperties, toProperties } from '../../contract/fingerprint.ts';
import { readText } from '../machine/read-files.ts';
import { snapshotBefore } from '../state/boot-environments.ts';
import { traitsOf } from '../state/phases.ts';
import { readUpdateStatus } from '../state/update-status.ts';
import { reportOnStick } from '../stick/volume.ts';
import { notifyOperator, saveSummary } from '../summary/save-summary.ts';
import { newSummary, renderSummary, type Summary } from '../summary/summary.ts';
import { readPatchLevel } from '../system/updates/patch-records.ts';
import type { Running } from './open-install.ts';
import type { PendingUpgrade } from './pending-upgrade.ts';
import { recordResult, recordSuccess, TASK_NAMES } from './record-system.ts';

export async function reportSuccess(running: Running, pending: PendingUpgrade, warnings: string[]): Promise<void> {
  const { task, summary: before } = pending;
  const count = before.waiting?.packages.length ?? 0;
  const packages = count > 0 ? `, and ${count} ${count > 1 ? 'packages were' : 'package was'} changed` : '';
  const message = {
    update: `The update passed its trial. The machine runs FreeBSD ${await readPatchLevel(running.machine.files, '')}${packages}.`,
    apply: 'The change of settings passed its trial.',
    upgrade: `Clawdie ${running.manifest.release} passed its trial and is now the default.`,
  }[task ?? 'upgrade'];
  const summary = { ...before, message, warnings: [...before.warnings, ...warnings] };
  await report(running, summary, () => recordSuccess(running, task, summary));
}

/** Called by the previous release, after it has put the data back or met `trouble` doing so. */
export async function reportFallback(running: Running, trouble?: string): Promise<void> {
  const { state, manifest } = running;
  const { task } = state;
  const { ending } = traitsOf(state);
  const cause = ending ? `${ending}.` : `failed its trial. ${task ? state['task-reason'] : state.reason}`;
  const retry = ending ? 'To try again, boot the stick.' : 'To try it again, boot the stick with INSTALL_MODE=upgrade.';
  const data = trouble
    ? `but the data could not be put back (${trouble}). The snapshots @${snapshotBefore(state.trial)} have it as it was`
    : 'with the data as it was';
  const { tried, triedNext } = await readUpdateStatus(running);
  const splits = task === 'update' && !ending && [tried, triedNext].some((one) => one?.alone === false);
  const next = splits ? ' The next try leaves the packages out, in case they were the cause.' : '';
  const message =
    task === 'update' || task === 'apply'
      ? `${TASK_NAMES[task]} ${cause}\nThe system from before it is back, ${data}.${next}`
      : `The upgrade to ${state.trial} ${cause}\n${manifest.release} is back, ${data}.${task ? '' : ` ${retry}`}`;
  const fingerprint = toProperties(fromProperties(running.datasets.get(running.dataset) ?? {}));
  await report(running, { ...newSummary(), outcome: 'failed', step: 'trial', message, fingerprint }, async () => {
    if (task) await recordResult(running, task, 'failed', { message });
  });
}

export async function reportFirstStart(running: Running, warnings: string[]): Promise<void> {
  const saved = await readText(running.machine.files, `${running.data('config')}/summary.json`);
  if (!saved || warnings.length === 0) return;
  const summary: Summary = JSON.parse(saved);
  await saveSummary(running, { ...summary, warnings: [...new Set([...summary.warnings, ...warnings])] });
}

/** Failing to tell of a result must not undo it. */
async function report(running: Running, summary: Summary, record: () => Promise<void>): Promise<void> {
  const { machine } = running;
  machine.say(renderSummary(summary));
  const news = summary.warnings.filter((warning) => !running.pending?.standing?.includes(warning));
  const tellings = [
    () => saveSummary(running, summary),
    record,
    () => notifyOperator(running, 'upgrade', [summary.message, ...news.map((warning) => `- ${warning}`)].join('\n')),
    () => reportOnStick(machine, summary),
  ];
  for (const tell of tellings)
    await tell().catch((error) => machine.say(`Clawdie: the result could not be saved: ${error}`));
}
