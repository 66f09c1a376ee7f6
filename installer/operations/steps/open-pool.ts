import { ACCOUNTS, DATASETS } from '../../../contract/paths.ts';
import type { Install } from '../../../inspect/facts.ts';
import { must, together } from '../../machine/commands.ts';
import { listMounts, mount } from '../../machine/mounts.ts';
import { createDataset, readDatasets } from '../../machine/zfs.ts';
import { loginHome } from '../../settings/save.ts';
import { snapshotBefore } from '../../state/boot-environments.ts';
import { toState } from '../../state/install-state.ts';
import { loadKey } from '../../storage/encryption.ts';
import { ALTROOT, DATASET_NAMES, importPool } from '../../storage/pool.ts';
import { DATASET_OWNERS } from '../../system/host/host-folders.ts';
import { ensureIdentity } from '../../system/host/identity.ts';
import { takeBackSettings } from '../../trial/put-in-force.ts';
import { settleTrial, snapshotData } from '../../trial/settle-trial.ts';
import type { Sequence } from '../sequence.ts';
import type { Job } from './job.ts';
import { CURRENT_ROOT } from './job.ts';

/** On the running machine the pool is open, and the data goes on changing until the trial takes its snapshot. */
export const OPEN_FROM_STICK: Sequence<Job> = [{ 'open-pool': openPool }, { 'snapshot-data': snapshotBeforeUpgrade }];

export async function openPool(job: Job): Promise<void> {
  await importInstall(job);
  await mountData(job);
  await mountCurrent(job);
}

export async function importInstall({ machine, plan, pool, dataset }: Job): Promise<void> {
  const found = (plan.decision.install as Install).pool;
  if (found.imported) await must(machine, ['zpool', 'export', '-f', pool]);
  await importPool(machine, found, ['-R', ALTROOT]);
  const password = plan.decision.given.ENCRYPT_PASSWORD;
  if (password && !(await loadKey(machine, dataset, password))) throw new Error('ENCRYPT_PASSWORD is wrong.');
}

export async function mountData(job: Job): Promise<void> {
  await settleTrial(job, toState((job.plan.decision.install as Install).state));
  const existing = await readDatasets(job.machine, job.dataset);
  for (const name of DATASET_NAMES.filter((child) => existing.has(`${job.dataset}/${child}`))) {
    await mount(job.machine, 'zfs', `${job.dataset}/${name}`, job.data(name));
  }
}

export async function mountCurrent(job: Job): Promise<void> {
  if (job.previousRoot !== CURRENT_ROOT) return;
  await mount(job.machine, 'zfs', job.plan.current as string, CURRENT_ROOT);
  await takeBackSettings(job, CURRENT_ROOT);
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

async function snapshotBeforeUpgrade(job: Job): Promise<void> {
  const existing = await readDatasets(job.machine, job.dataset);
  const missing = DATASET_NAMES.find((name) => !existing.has(`${job.dataset}/${name}`));
  if (missing)
    throw new Error(
      `The dataset ${job.dataset}/${missing} is missing. Repair the install first, with INSTALL_MODE=rescue.`,
    );
  await snapshotData(job, snapshotBefore(job.plan.target.name));
}
