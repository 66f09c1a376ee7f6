import { ACCOUNTS, DATASETS, type DatasetName } from '../../contract/paths.ts';
import type { Pool } from '../../inspect/facts.ts';
import type { ExistingDecision } from '../decide/decision.ts';
import { loginHome } from '../host/apply-data-changes.ts';
import { DATASET_OWNERS } from '../host/host-folders.ts';
import { ensureIdentity } from '../host/identity.ts';
import { must, succeeds, together } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { listMounts, mount, unmountBelow, WORK } from '../machine/mounts.ts';
import { createDataset, readDatasets } from '../machine/zfs.ts';
import { freeReserveIfFull } from '../space/reserve.ts';
import { snapshotBefore } from '../state/boot-environments.ts';
import { toState } from '../state/install-state.ts';
import { settleTrial, snapshotData } from '../state/settle-trial.ts';
import type { Job } from './step.ts';

/** The installer mounts each dataset itself. This only keeps ZFS from mounting one over the live system. */
export const ALTROOT = '/mnt';

export const DATASET_NAMES = Object.keys(DATASETS) as DatasetName[];

export async function openPool(job: Job): Promise<void> {
  const { machine, plan } = job;
  const { install } = plan.decision as ExistingDecision;
  if (install.pool.imported) await must(machine, ['zpool', 'export', '-f', job.pool]);
  await importPool(machine, install.pool, ['-R', ALTROOT]);
  if (plan.decision.action === 'repair' && (await freeReserveIfFull(job))) {
    job.summary.findings.push({
      problem: `The pool ${job.pool} is full.`,
      status: 'needs-operator',
      detail: 'Its reserve is freed, so the machine can start. Send /disk to the assistant, and remove what is large.',
    });
  }
  await settleTrial(job, toState(install.state));

  const existing = await readDatasets(machine, job.pool);
  for (const name of DATASET_NAMES.filter((child) => existing.has(`${job.dataset}/${child}`))) {
    await mount(machine, 'zfs', `${job.dataset}/${name}`, job.data(name));
  }
  if (plan.current && existing.has(plan.current)) {
    const root = `${WORK}/current`;
    try {
      await mount(machine, 'zfs', plan.current, root);
      job.previousRoot = root;
    } catch (error) {
      // A rescue builds another. An upgrade would silently lose the passwords.
      if (plan.decision.action !== 'repair') throw error;
    }
  }
}

export async function createDatasets(job: Job): Promise<void> {
  const { machine } = job;
  const existing = await readDatasets(machine, job.dataset);
  const mounted = new Set((await listMounts(machine)).map(({ path }) => path));
  // Each creation waits until the pool has written all that is pending. Together, they wait once.
  await together(
    DATASET_NAMES.filter((name) => !existing.has(`${job.dataset}/${name}`)).map((name) => {
      const tuning: Record<string, string> = name === 'postgres' ? { recordsize: '32K' } : {};
      return createDataset(machine, `${job.dataset}/${name}`, { mountpoint: DATASETS[name], setuid: 'off', ...tuning });
    }),
  );
  for (const name of DATASET_NAMES) {
    if (!mounted.has(job.data(name))) await mount(machine, 'zfs', `${job.dataset}/${name}`, job.data(name));
    await machine.files.makeFolder(job.data(name), DATASET_OWNERS[name]);
  }
  await machine.files.makeFolder(loginHome(job), { owner: ACCOUNTS.login.id });
  await ensureIdentity(job);
}

export async function snapshotBeforeUpgrade(job: Job): Promise<void> {
  const existing = await readDatasets(job.machine, job.dataset);
  const missing = DATASET_NAMES.find((name) => !existing.has(`${job.dataset}/${name}`));
  if (missing)
    throw new Error(
      `The dataset ${job.dataset}/${missing} is missing. Repair the install first, with INSTALL_MODE=rescue.`,
    );
  await snapshotData(job, snapshotBefore(job.plan.target.name));
}

/** Forced, because a running machine never exports its root pool. */
export async function importPool(machine: Machine, { guid }: Pick<Pool, 'guid'>, options: string[]): Promise<void> {
  await must(machine, ['zpool', 'import', '-f', '-N', ...options, guid]);
}

/** Leaves all that was written on the disks, and nothing open. */
export async function closePool({ machine, pool }: Pick<Job, 'machine' | 'pool'>): Promise<void> {
  await unmountBelow(machine, WORK);
  if (await succeeds(machine, ['zpool', 'get', '-Hp', '-o', 'value', 'guid', pool]))
    await must(machine, ['zpool', 'export', '-f', pool]);
}
