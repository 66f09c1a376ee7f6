import { DATASETS } from '../../../contract/paths.ts';
import type { Patch, Reconfigure, Upgrade } from '../../decide/decision.ts';
import { isEncryptedPlan } from '../../decide/plan.ts';
import { countAttempts } from '../../decide/situations.ts';
import { setBootOnce } from '../../machine/zfs.ts';
import { measureReach } from '../../network/reach.ts';
import { releaseFields, settingsFields } from '../../settings/fingerprint-fields.ts';
import { readRecord } from '../../settings/record.ts';
import { listSettingChanges } from '../../settings/resolve.ts';
import { advance, toState } from '../../state/install-state.ts';
import { findUnparsable } from '../../system/host/operator-files.ts';
import type { MissedPackages } from '../../system/updates/carry-packages.ts';
import { nameMissed, warnOfMissed } from '../../system/updates/carry-packages.ts';
import { listWorking } from '../../trial/check-health.ts';
import type { PendingUpgrade } from '../../trial/pending-upgrade.ts';
import { packChanges, writePending } from '../../trial/pending-upgrade.ts';
import { listStarting } from '../../trial/start-programs.ts';
import { settingsOf, sourcesOf } from './configure.ts';
import { describeMachine } from './describe-machine.ts';
import { type Job, NEW_ROOT } from './job.ts';

export async function armTrial(job: Job<Upgrade | Patch | Reconfigure>, missed?: MissedPackages): Promise<void> {
  const { machine, manifest, plan, summary } = job;
  const { given, changed, applied, install, task, superseded, identity } = plan.decision;
  // rc would give up before it has started the watchdog, so nothing would end the trial.
  const [broken] = await findUnparsable(machine, NEW_ROOT);
  if (broken)
    throw new Error(`${broken} has a syntax error. Correct it in ${DATASETS.config}/host, or in the image's overlay.`);
  const settings = await settingsOf(job);
  const fingerprint = { ...releaseFields(manifest), ...settingsFields(settings, given.TELEGRAM_ADMIN_ID) };
  summary.outcome = 'upgraded';
  summary.message = plan.target.cloned
    ? `The ${task === 'update' ? 'updated system starts' : 'new settings start'} on trial. If the machine then fails its health check, it goes back by itself to how it is now.`
    : `Clawdie ${manifest.release} starts on trial. It becomes the default once it passes its health check; otherwise the previous release comes back by itself.`;
  if (changed.length > 0) summary.notes.push(`Changed settings: ${changed.join(', ')}.`);
  if (task === 'apply') summary.effect = 'trial';
  const earlier = summary.warnings.length;
  await describeMachine(job, NEW_ROOT, fingerprint);
  const standing = task === 'update' ? summary.warnings.slice(earlier) : [];

  const changes = packChanges(
    await listSettingChanges((await readRecord(job, job.previousRoot)).record, sourcesOf(job)),
  );
  // What the running machine has of the network, it must have on trial.
  const reach = task && (await measureReach(job));
  const conditions = { task, identity, superseded, reach, missed, standing };
  const pending: PendingUpgrade = {
    changes,
    fingerprint,
    applied,
    interface: settings.NETWORK_EXTERNAL_IF,
    summary,
    ...conditions,
    worked: task === 'update' ? await listWorking(machine) : undefined,
    started: task === 'update' ? await listStarting(machine) : plan.target.cloned ? [] : undefined,
  };
  await writePending(job, NEW_ROOT, pending, isEncryptedPlan(plan));

  // The trial has the last word on these.
  if (missed && nameMissed(missed).length > 0) {
    summary.warnings.unshift(...warnOfMissed(missed));
    summary.notes.push('If the machine has a network, the trial installs the packages that were not carried over.');
  }

  const attempts = `${identity} ${countAttempts(toState(install.state).attempts, identity) + 1}`;
  const record = task ? { task } : ({ task: '', attempts, reason: '' } as const);
  await advance(job, 'arm', { trial: plan.target.name, ...record });
  await setBootOnce(machine, job.pool, plan.target.dataset);
}
