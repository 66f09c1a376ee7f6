import { DATASETS } from '../../contract/paths.ts';
import type { Reconfigure } from '../decide/decision.ts';
import { readRecord } from '../settings/record.ts';
import { resolveSettings } from '../settings/resolve.ts';
import { listSome } from '../summary/summary.ts';
import { renderHostFiles } from '../system/host/host-files.ts';
import { readOperatorFiles } from '../system/host/operator-files.ts';
import type { WantedFiles } from '../system/host/reconcile.ts';
import { findDifferences } from '../system/host/reconcile.ts';
import { readInheritedChanges } from '../system/list-changes.ts';
import type { Sequence } from './sequence.ts';
import { armTrial } from './steps/arm-trial.ts';
import { TEMPLATES } from './steps/build-environment.ts';
import { cloneEnvironment, refreshPrograms } from './steps/clone-environment.ts';
import { describeStorage, finishConfiguration, hostFilesOf, sourcesOf, writeConfiguration } from './steps/configure.ts';
import { makeBootable } from './steps/finish-install.ts';
import type { Job } from './steps/job.ts';
import { NEW_ROOT } from './steps/job.ts';
import { OPEN_FROM_STICK } from './steps/open-pool.ts';
export function reconfigure({ task }: Reconfigure): Sequence<Job<Reconfigure>> {
  const fromStick = (...steps: Sequence<Job>): Sequence<Job> => (task ? [] : steps);
  return [
    ...fromStick(...OPEN_FROM_STICK),
    { 'clone-environment': cloneEnvironment },
    ...fromStick({ 'refresh-programs': refreshPrograms }),
    { 'reconfigure-host': reconfigureHost },
    ...fromStick({ 'make-bootable': makeBootable }),
    { 'arm-trial': armTrial },
  ];
}

/** In a clone, only the files that the new settings change are written, so that the operator's edits to others stay. */
export async function reconfigureHost(job: Job): Promise<void> {
  const { machine, plan, summary } = job;
  const edited = (await readInheritedChanges(machine, NEW_ROOT)).map(({ path }) => path);
  const { write } = await findDifferences(machine.files, NEW_ROOT, await readOperatorFiles(job));
  const overruled = [...write.keys()].filter((path) => edited.includes(path));
  if (overruled.length > 0)
    summary.warnings.push(
      `The copies in ${DATASETS.config}/host replace your changes to ${listSome(overruled)}. Those stay in ${plan.current} until later upgrades remove it.`,
    );
  if (plan.decision.changed.length > 0)
    await writeConfiguration(job, NEW_ROOT, await hostFilesOf(job, NEW_ROOT), await renderAsWritten(job));
  await finishConfiguration(job);
}

/** The files as the boot environment in use would write them for the settings in force. */
async function renderAsWritten(job: Job): Promise<WantedFiles> {
  const { record } = await readRecord(job, job.previousRoot);
  const settings = resolveSettings(record, { ...sourcesOf(job), given: {}, changed: [] });
  const own = job.previousRoot + TEMPLATES;
  const media = (await job.machine.files.kind(own)) ? own : job.media;
  return renderHostFiles(job, NEW_ROOT, { settings, ...describeStorage(job), media });
}
