import { MIB } from '../../contract/disk-layout.ts';
import { formatSize } from '../../inspect/describe-disk.ts';
import type { Install } from '../../inspect/facts.ts';
import type { Stick } from './decision.ts';
import { Refusal } from './refusal.ts';
import { bootEnvironmentsOf } from './situations.ts';

const HEADROOM = 256 * MIB;

/** An upgrade needs room for a boot environment, and with a new PostgreSQL for a dump and a second cluster. */
export function checkSpace(install: Install, stick: Stick): void {
  const datasets = new Map(install.pool.datasets?.map((dataset) => [dataset.name, dataset]));
  const used = (name: string): number => datasets.get(name)?.usedBytes ?? 0;
  const environments = bootEnvironmentsOf(install);
  const migrates = environments.find(({ ready }) => ready)?.postgres !== stick.postgres;
  const needed = stick.installedBytes + HEADROOM + (migrates ? 3 * used(`${install.dataset}/postgres`) : 0);
  // What an earlier attempt left is removed first.
  const reclaimed = environments.filter(({ ready }) => !ready).reduce((sum, { dataset }) => sum + used(dataset), 0);
  const free = (datasets.get(install.pool.name)?.availableBytes ?? 0) + reclaimed;
  if (free >= needed) return;
  throw new Refusal(
    'no-space',
    `The upgrade needs ${formatSize(needed)} in the pool ${install.pool.name}, which has ${formatSize(free)} free.`,
    'Remove files, snapshots (`zfs list -t snapshot`) or boot environments (`bectl list`), then boot the stick again.',
  );
}
