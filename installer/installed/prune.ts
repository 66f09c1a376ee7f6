import { readDatasets } from '../machine/zfs.ts';
import {
  holdsOperatorsOwn,
  listBootEnvironments,
  listPredecessors,
  snapshotBefore,
} from '../state/boot-environments.ts';
import type { Running } from './open-install.ts';

const KEPT = 3;

/** Removes all but the last three boot environments, and their snapshots of the data. Never the operator's own. */
export async function prune({ machine, pool, dataset, root }: Running): Promise<void> {
  const datasets = await readDatasets(machine, pool);
  const names = [...datasets.keys()];
  const environments = listBootEnvironments(pool, datasets).filter(({ ready }) => ready);
  // Those that a rollback can reach come first.
  const ranked = new Set([...listPredecessors(environments, root), ...environments]);
  for (const old of [...ranked].filter((one) => one.dataset !== root).slice(KEPT - 1)) {
    if (holdsOperatorsOwn(old, names)) continue;
    // ZFS refuses what the operator has cloned or holds, and that then stays. The next upgrade tries again.
    const snapshot = `${dataset}@${snapshotBefore(old.name)}`;
    if (datasets.has(snapshot)) await machine.run(['zfs', 'destroy', '-r', snapshot]);
    await machine.run(['zfs', 'destroy', '-r', old.dataset]);
  }
}
