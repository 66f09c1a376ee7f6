import { createDataset, setProperties } from '../machine/zfs.ts';
import { FULL_BELOW, RESERVE } from '../state/reserve.ts';
import type { Site, SiteAsRead } from '../state/site.ts';
import { readUsage } from './usage.ts';

/** Makes the reserve, or fills it again, once the pool can easily spare it. */
export async function keepReserve(site: SiteAsRead): Promise<void> {
  const { machine, datasets } = site;
  const dataset = `${site.dataset}/${RESERVE.name}`;
  const properties = datasets.get(dataset);
  const reservation = String(RESERVE.bytes);
  if (properties?.reservation === reservation || (await readFree(site)) < 2 * RESERVE.bytes) return;
  if (properties) await setProperties(machine, dataset, { reservation });
  else await createDataset(machine, dataset, { canmount: 'off', reservation });
}

/** Resolves to whether the pool was full. ZFS allows this one change even then. */
export async function freeReserveIfFull(site: Site): Promise<boolean> {
  if ((await readFree(site)) >= FULL_BELOW) return false;
  await setProperties(site.machine, `${site.dataset}/${RESERVE.name}`, { reservation: '0' });
  return true;
}

async function readFree(site: Site): Promise<number> {
  return (await readUsage(site)).get(site.pool)?.available ?? 0;
}
