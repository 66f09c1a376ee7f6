import { compareReleases } from '../../contract/release.ts';
import { describeError } from '../machine/commands.ts';
import { identifyUpgrade } from '../settings/applied-settings.ts';
import { advance, type InstallState } from '../state/install-state.ts';
import { MARKERS } from '../state/markers.ts';
import { printable } from '../summary/summary.ts';
import type { Running } from './open-install.ts';
import { openInstall } from './open-install.ts';
import type { PendingUpgrade } from './pending-upgrade.ts';
import { prune } from './prune.ts';
import { reportSuccess } from './report-trial.ts';
import { settleTrial } from './settle-trial.ts';

/** Makes the running boot environment the default. The first write decides; the rest can be done again. */
export async function commitTrial(running: Running, pending: PendingUpgrade, warnings: string[]): Promise<void> {
  const { machine, root } = running;
  const trial = root.split('/').at(-1) as string;
  const state = {
    trial,
    ...forgetFailures(running, pending),
    'task-reason': '',
    applied: pending.applied,
    superseded: pending.superseded ?? '',
    interface: pending.interface,
  };
  await advance(running, 'pass', state, pending.fingerprint);
  await settleTrial(running, (await openInstall(machine)).state);
  await machine.files.remove(MARKERS.trialData);
  await machine.files.remove(MARKERS.underWay);
  await prune(running);
  await reportSuccess(running, pending, warnings);
  await machine.files.remove(MARKERS.onTrial);
  if (pending.secretsFile) await machine.files.remove(`${running.data('config')}/${pending.secretsFile}`);
}

/** Records why, and throws. The previous release puts the data back when it starts. */
export async function failTrial(running: Running, error: unknown): Promise<never> {
  const { manifest, pending } = running;
  const reason = printable(describeError(error)).replace(/\s+/g, ' ').slice(0, 800);
  const failed = pending?.identity ?? identifyUpgrade(manifest.release, pending?.applied ?? '');
  await advance(running, 'fail', pending?.task ? { 'task-reason': reason } : { failed, reason });
  throw error;
}

/** A stick that failed or was rolled back may still be in, and a patch is no reason for it to try again. */
function forgetFailures({ state, manifest }: Running, { task }: PendingUpgrade): Partial<InstallState> {
  if (task === 'update' || task === 'apply') return {};
  const isLater = (compareReleases(state.failed.split(' ')[0] ?? '', manifest.release) ?? 0) > 0;
  return { attempts: '', ...(!isLater && { failed: '', reason: '' }) };
}
