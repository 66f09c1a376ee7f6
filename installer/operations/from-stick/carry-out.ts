import { toProperties } from '../../../contract/fingerprint.ts';
import { MEDIA_ROOT } from '../../../contract/media.ts';
import type { Facts, Install } from '../../../inspect/facts.ts';
import { SYSTEM_FOLDER } from '../../backup/contents.ts';
import { bootDisksOf, goesOnTrial } from '../../decide/plan.ts';
import { currentEnvironment, installedRelease } from '../../decide/situations.ts';
import { describeError, must } from '../../machine/commands.ts';
import type { Machine } from '../../machine/machine.ts';
import { readBootfs } from '../../machine/zfs.ts';
import { toState } from '../../state/install-state.ts';
import { traitsOf } from '../../state/phases.ts';
import type { Destination } from '../../stick/hand-over.ts';
import { copyOtherHome } from '../../stick/moving-in.ts';
import type { Surface } from '../../stick/surface.ts';
import { closePool } from '../../storage/pool.ts';
import type { Refusal } from '../../summary/refusal.ts';
import { notifyOperator, saveSummary } from '../../summary/save-summary.ts';
import type { Summary } from '../../summary/summary.ts';
import { perform } from '../perform.ts';
import { StepFailure } from '../sequence.ts';
import type { Job } from '../steps/job.ts';
import { CURRENT_ROOT, DATA } from '../steps/job.ts';

/** What to start once the summary is out. */
export interface Result {
  destination?: Destination;
}

const NEW_POOL =
  'Boot the stick again: the installer picks up where it stopped. If this repeats, check the disks and their cables.';
const ON_TRIAL = 'The installed release and its data are as they were. Boot the stick again to retry.';
const RESCUE = 'No data was deleted. Boot the stick again to go on.';

/** Applies a plan and fills in the summary, whether it succeeds or fails. */
export async function carryOut(
  machine: Machine,
  work: Pick<Job, 'plan' | 'facts' | 'manifest' | 'summary' | 'spendConsent'>,
  surface: Surface,
): Promise<Result> {
  const { plan, facts, summary } = work;
  const { decision, pool, dataset } = plan;
  const exists = decision.install?.pool.datasets?.some(({ name }) => name === plan.current);
  // A restored system takes its accounts and edits from the backup, as an upgraded one does from the old one.
  const previousRoot = decision.action === 'restore' ? `${DATA}/${SYSTEM_FOLDER}` : exists ? CURRENT_ROOT : undefined;
  const data: Job['data'] = (name) => `${DATA}/${name}`;
  const job: Job = { ...work, machine, pool, dataset, data, media: MEDIA_ROOT, previousRoot, background: [] };
  if (decision.action === 'unchanged') {
    if (decision.backupDisk) await perform(job);
    const rest = summary.disks.length > 0 ? 'Only the backup disk was changed.' : 'Nothing was changed.';
    summary.outcome = 'unchanged';
    summary.message = `Clawdie ${installedRelease(decision.install)} is already installed with these settings. ${rest}`;
    if (!decision.install.pool.bootfs)
      summary.warnings.push('The pool has no boot environment to start. Set INSTALL_MODE=rescue.');
    return { destination: destinationOf(decision.install, facts, false) };
  }

  try {
    await perform(job);
    if (decision.action === 'install') await copyOtherHome(job, surface, summary);
    const guid = (await must(machine, ['zpool', 'get', '-Hp', '-o', 'value', 'guid', pool])).trim();
    const keepsCurrent = decision.action === 'rescue' && (await readBootfs(machine, pool)) !== plan.target.dataset;
    await closePool(job);
    const root = keepsCurrent ? (plan.current as string) : plan.target.dataset;
    const { bootDisks } = plan;
    return { destination: { pool, guid, dataset, root, bootDisks, ...describeBoot(facts), countdown: false } };
  } catch (error) {
    const step = error instanceof StepFailure ? error.step : 'close-pool';
    const onTrial = goesOnTrial(decision);
    const message = `${describeError(error)}\n${onTrial ? ON_TRIAL : decision.action === 'rescue' ? RESCUE : NEW_POOL}`;
    Object.assign(summary, { outcome: 'failed', step, message, ready: [], reach: [] } satisfies Partial<Summary>);
    if (decision.install) summary.fingerprint = toProperties(decision.install.fingerprint);
    if (onTrial && step !== 'open-pool') await reportOnMachine(job).catch(() => undefined);
    await closePool(job).catch(() => undefined);
    return onTrial ? { destination: destinationOf(decision.install, facts, true) } : {};
  }
}

/** The old release is about to start as if nothing had happened, and nobody may be reading the console. */
async function reportOnMachine(job: Job): Promise<void> {
  await saveSummary(job, job.summary);
  await notifyOperator(
    job,
    'upgrade',
    `The upgrade to ${job.manifest.release} did not go through.\n${job.summary.message}`,
  );
}

export function refuse(refusal: Refusal, beside: Install | undefined, facts: Facts, summary: Summary): Result {
  summary.outcome = 'refused';
  summary.code = refusal.code;
  summary.message = `${refusal.describe()}\nNothing was changed.`;
  summary.fingerprint = toProperties(beside?.fingerprint ?? {});
  return { destination: beside && destinationOf(beside, facts, true) };
}

function destinationOf(install: Install, facts: Facts, countdown: boolean): Destination | undefined {
  const root = currentEnvironment(install);
  const { name, guid } = install.pool;
  if (!root) return undefined;
  const state = toState(install.state);
  const armed = traitsOf(state).on.begin && state.task ? `${name}/ROOT/${state.trial}` : undefined;
  const bootDisks = bootDisksOf(install, facts);
  return { pool: name, guid, dataset: install.dataset, root, armed, bootDisks, ...describeBoot(facts), countdown };
}

function describeBoot({ firmware, disks }: Facts): Pick<Destination, 'uefi' | 'stick'> {
  const stick = disks?.find(({ medium, table }) => medium === 'boot' && table)?.name;
  return { uefi: firmware === 'uefi', stick };
}
