import { hashAdminId } from '../../../contract/fingerprint.ts';
import type { NewInstall, Restore } from '../../decide/decision.ts';
import { must, together } from '../../machine/commands.ts';
import { createDataset } from '../../machine/zfs.ts';
import { releaseFields } from '../../settings/fingerprint-fields.ts';
import { stateProperties } from '../../state/install-state.ts';
import { FIRST_PHASE } from '../../state/phases.ts';
import type { Storage } from '../../storage/choose/choose-storage.ts';
import { isEmpty } from '../../storage/choose/disk-rules.ts';
import { ENCRYPTION } from '../../storage/encryption.ts';
import { labelFor } from '../../storage/layout.ts';
import { claimDisk, partitionDisk, proveWritable } from '../../storage/partition.ts';
import { ALTROOT } from '../../storage/pool.ts';
import type { Sequence } from '../sequence.ts';
import type { Job } from './job.ts';
import { openPool } from './open-pool.ts';

/** The first steps of an install or a restore. */
export function obtainPool({ storage }: NewInstall | Restore): Sequence<Job> {
  if (!storage) return [{ 'open-pool': openPool }];
  return [
    { 'partition-disks': (job) => partitionDisks(job, storage) },
    { 'create-pool': (job) => createPool(job, storage) },
  ];
}

async function partitionDisks({ machine, plan, facts, summary, spendConsent }: Job, storage: Storage): Promise<void> {
  const { installUuid } = plan.decision;
  const doomed = new Set(storage.wiped.flatMap(({ pools }) => pools));
  for (const { name } of facts.pools?.filter(({ imported, guid }) => imported && doomed.has(guid)) ?? []) {
    await must(machine, ['zpool', 'export', '-f', name]);
  }
  // One disk that is dead or write-protected must not cost the data on another.
  const full = storage.wiped.filter((disk) => !isEmpty(disk));
  for (const disk of full.slice(1)) await proveWritable(machine, disk);
  for (const disk of [...storage.wiped.filter(isEmpty), ...full]) await claimDisk(machine, disk, installUuid);
  await spendConsent(storage.wiped, { install: true });
  summary.disks.push(...plan.disks.map(({ disk }) => disk.name));
  await together(plan.disks.map((planned) => partitionDisk(machine, planned)));
}

async function createPool({ machine, plan, manifest, pool, dataset }: Job, storage: Storage): Promise<void> {
  const { installUuid, given } = plan.decision;
  const devices = plan.disks.map((planned) => `gpt/${labelFor(planned, 'zfs')}`);
  const spares = devices.splice(storage.data.length);
  const vdevs = [
    ...(storage.layout === 'single' ? [] : [storage.layout]),
    ...devices,
    ...(spares.length > 0 ? ['spare', ...spares] : []),
  ];
  const options = ['-o', 'ashift=12', '-O', 'compression=lz4', '-O', 'atime=off', '-m', 'none', '-R', ALTROOT];
  await must(machine, ['zpool', 'create', '-f', ...options, pool, ...vdevs]);

  const fingerprint = {
    ...releaseFields(manifest),
    'install-uuid': installUuid,
    'assistant-name': given.ASSISTANT_NAME,
    hostname: given.HOSTNAME,
    'telegram-admin-hash': hashAdminId(installUuid, given.TELEGRAM_ADMIN_ID ?? ''),
    'zfs-layout': storage.layout,
    'zfs-data-disks': String(storage.data.length),
    'zfs-hot-spares': String(storage.spares.length),
  };
  const password = given.ENCRYPT_PASSWORD;
  const state = stateProperties({ phase: FIRST_PHASE }, fingerprint);
  await createDataset(machine, dataset, { canmount: 'off', ...(password && ENCRYPTION), ...state }, password);
}
