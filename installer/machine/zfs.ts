import { must } from './commands.ts';
import type { Machine } from './machine.ts';
import { listTree } from './read-files.ts';

export type Properties = Record<string, string>;

/** By their full names. */
export type Datasets = Map<string, Properties>;

/** Filesystems and snapshots at and below `root`, each with the properties set on it. */
export async function readDatasets(machine: Machine, root: string): Promise<Datasets> {
  const names = await must(machine, ['zfs', 'list', '-Hp', '-t', 'all', '-o', 'name', '-r', root]);
  const rows = await must(machine, ['zfs', 'get', '-rHp', '-s', 'local', '-o', 'name,property,value', 'all', root]);
  const datasets = new Map(
    names
      .split('\n')
      .filter(Boolean)
      .map((name): [string, Properties] => [name, {}]),
  );
  for (const row of rows.split('\n')) {
    const [name = '', property = '', value = ''] = row.split('\t');
    const properties = datasets.get(name);
    if (properties) properties[property] = value;
  }
  return datasets;
}

/** The rows of `zfs list` for all of one type at and below `root`. Snapshots of one dataset come oldest first. */
export async function listDatasets(machine: Machine, root: string, type: string, columns: string): Promise<string[][]> {
  const order = type === 'filesystem' ? [] : ['-s', 'createtxg'];
  const listing = await must(machine, ['zfs', 'list', '-Hp', '-t', type, '-o', columns, ...order, '-r', root]);
  return listing.split('\n').flatMap((line) => (line ? [line.split('\t')] : []));
}

/** Never mounts it. Its properties appear with it, all at once. */
export async function createDataset(
  machine: Machine,
  name: string,
  properties: Properties,
  password?: string,
): Promise<void> {
  const argv = ['zfs', 'create', '-u', ...assignments(properties).flatMap((pair) => ['-o', pair]), name];
  await must(machine, argv, password ? { input: `${password}\n` } : undefined);
}

/** Its properties appear with it, and should keep it from mounting itself. */
export async function cloneDataset(
  machine: Machine,
  snapshot: string,
  name: string,
  properties: Properties,
): Promise<void> {
  await must(machine, ['zfs', 'clone', ...assignments(properties).flatMap((pair) => ['-o', pair]), snapshot, name]);
}

/** All are set in one transaction, and are on disk when this returns. */
export async function setProperties(machine: Machine, name: string, properties: Properties): Promise<void> {
  await must(machine, ['zfs', 'set', ...assignments(properties), name]);
}

/** Empty when the pool has none. */
export async function readBootfs(machine: Machine, pool: string): Promise<string> {
  const value = (await must(machine, ['zpool', 'get', '-Hp', '-o', 'value', 'bootfs', pool])).trim();
  return value === '-' ? '' : value;
}

export async function setBootfs(machine: Machine, pool: string, dataset: string): Promise<void> {
  await must(machine, ['zpool', 'set', `bootfs=${dataset}`, pool]);
}

/** Makes the loader start a dataset at the next boot only. An empty name takes that back. */
export async function setBootOnce(machine: Machine, pool: string, dataset: string): Promise<void> {
  await must(machine, ['zfsbootcfg', '-z', pool, dataset && `zfs:${dataset}:`]);
}

/** Empty once the loader has used it up. */
export async function readBootOnce(machine: Machine, pool: string): Promise<string> {
  return /^zfs:(.+):$/m.exec(await must(machine, ['zfsbootcfg', '-z', pool]))?.[1] ?? '';
}

export interface Change {
  change: 'added' | 'removed' | 'modified';
  /** From the dataset's own root. */
  path: string;
}

/** The files and links that differ from a snapshot, in a dataset mounted at `root`. */
export async function diffFromSnapshot(machine: Machine, snapshot: string, root: string): Promise<Change[]> {
  const output = await must(machine, ['zfs', 'diff', '-FHh', snapshot, snapshot.split('@')[0] as string]);
  const changes = new Map<string, Change['change']>();
  // An editor that replaces a file shows as a removal and an addition.
  const note = (path: string, change: Change['change']) => {
    const inside = root === '/' ? path : path.slice(root.length);
    changes.set(inside, changes.has(inside) ? 'modified' : change);
  };
  for (const line of output.split('\n')) {
    const [mark, type, path, renamedTo] = line.split('\t');
    // ZFS names only a folder that has moved, and not what is in it.
    if (type === '/' && mark === 'R' && renamedTo) {
      for (const name of await listTree(machine.files, renamedTo)) {
        note(`${path}/${name}`, 'removed');
        note(`${renamedTo}/${name}`, 'added');
      }
    }
    if (!path || (type !== 'F' && type !== '@')) continue;
    // After a file that has gained or lost a hard link, that field is the count.
    if (mark === 'R' && renamedTo) note(renamedTo, 'added');
    note(path, mark === 'M' ? 'modified' : mark === '+' ? 'added' : 'removed');
  }
  return [...changes].map(([path, change]) => ({ path, change })).sort((a, b) => a.path.localeCompare(b.path));
}

function assignments(properties: Properties): string[] {
  return Object.entries(properties).map(([name, value]) => `${name}=${value}`);
}
