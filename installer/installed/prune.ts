import { readDatasets } from '../machine/zfs.ts';
import { holdsOperatorsOwn, listBootEnvironments, snapshotBefore } from '../state/boot-environments.ts';
import type { Running } from './open-install.ts';

const KEPT = 3;

/** Removes all but the last three boot environments, and their snapshots of the data. Never the operator's own. */
export async function prune({ machine, pool, dataset, root }: Running): Promise<void> {
  const datasets = await readDatasets(machine, pool);
  const names = [...datasets.keys()];
  for (const old of listBootEnvironments(pool, datasets)
    .filter(({ ready }) => ready)
    .slice(KEPT)) {
    if (holdsOperatorsOwn(old, names) || old.dataset === root) continue;
    // ZFS refuses what the operator has cloned or holds, and that then stays. The next upgrade tries again.
    const snapshot = `${dataset}@${snapshotBefore(old.name)}`;
    if (datasets.has(snapshot)) await machine.run(['zfs', 'destroy', '-r', snapshot]);
    await machine.run(['zfs', 'destroy', '-r', old.dataset]);
  }
}
