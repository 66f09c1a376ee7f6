import { posix } from 'node:path';
import { MIB } from '../../../contract/disk-layout.ts';
import type { Files } from '../../machine/machine.ts';
import { listTree } from '../../machine/read-files.ts';
import { type Command, parseFlags, toLines, toPairs, Unmodelled } from './command.ts';
import { copyTree } from './copy-tree.ts';
import { createKey, isLocked, loadKey } from './keys.ts';
import type { ModelPool, ModelState } from './state.ts';
import { openPool, openPools, writablePool, zfsSubcommands } from './zpool.ts';

const NATIVE_PROPERTIES = [
  'mountpoint',
  'canmount',
  'setuid',
  'recordsize',
  'quota',
  'refquota',
  'reservation',
  'keylocation',
  'sync',
];

export const zfs: Command = zfsSubcommands({
  list({ state }, args) {
    const { one, operands } = parseFlags(args, 'Hprt:o:s:');
    const found = walk(state, operands[0]).filter(
      ({ name }) => one('t') !== (name.includes('@') ? 'filesystem' : 'snapshot'),
    );
    const age = ({ name, pool }: (typeof found)[number]) =>
      Object.keys(pool.datasets).indexOf(name.replace(/^[^/]*\/?/, ''));
    if (one('s') === 'createtxg') found.sort((a, b) => age(a) - age(b));
    else if (one('s')) throw new Unmodelled('this order');
    const rows = found.map(({ name, pool, properties }): Record<string, string | number> => {
      const filesystem = { avail: pool.availableBytes, usedsnap: 0, mountpoint: properties.mountpoint ?? 'none' };
      const [, poolName, below = ''] = /^([^/]*)\/?(.*)$/.exec(name) ?? [];
      const origin = pool.origins?.[below] ? `${poolName}/${pool.origins[below]}` : '-';
      return { name, origin, used: MIB, refer: MIB, ...(name.includes('@') ? {} : filesystem) };
    });
    return toLines(rows.map((row) => (one('o') ?? '').split(',').map((column) => row[column] ?? '-')));
  },
  get({ state }, args) {
    const { one, operands } = parseFlags(args, 'Hprs:o:');
    if (one('s') !== 'local' || one('o') !== 'name,property,value' || operands[0] !== 'all')
      throw new Unmodelled('this form of zfs get');
    return toLines(
      walk(state, operands[1]).flatMap(({ name, properties }) =>
        Object.entries(properties).map((pair) => [name, ...pair]),
      ),
    );
  },
  'load-key': loadKey,
  async create({ state, store }, args, input) {
    const { has, all, operands } = parseFlags(args, 'uo:');
    if (!has('u')) throw new Unmodelled('a dataset that mounts itself');
    const { pool, below } = vacant(state, operands[0] ?? '');
    if (isLocked(state, pool, below))
      throw new Error(`cannot create '${operands[0]}': encryption root's key is not loaded or provided`);
    const { encryption, keyformat, ...properties } = toPairs(all('o'));
    if (encryption && keyformat) createKey(state, pool, below, input);
    pool.datasets[below] = reserve(pool, {}, checked(properties));
    await store.makeFolder(folderOf(pool, below));
    return '';
  },
  set({ state }, args) {
    const { operands } = parseFlags(args, 'u');
    const { pool, below } = existing(state, operands.pop() ?? '', 'write');
    const properties = pool.datasets[below] ?? {};
    Object.assign(properties, reserve(pool, properties, checked(toPairs(operands))));
    return '';
  },
  async snapshot({ state, store }, args) {
    const { has, operands } = parseFlags(args, 'r');
    const wanted: { pool: ModelPool; source: string; below: string }[] = [];
    for (const operand of operands) {
      const [dataset = '', tag] = operand.split('@');
      const { pool, below } = locate(state, dataset, 'write');
      if (!pool.datasets[below]) return { status: 2, stderr: `cannot open '${dataset}': dataset does not exist\n` };
      if (pool.availableBytes === 0) throw new Error(`cannot create snapshot '${operand}': out of space`);
      for (const source of has('r') ? family(pool, below).filter((name) => !name.includes('@')) : [below]) {
        if (pool.datasets[`${source}@${tag}`])
          throw new Error(`cannot create snapshot '${beside(operand, source)}@${tag}': dataset already exists`);
        wanted.push({ pool, source, below: `${source}@${tag}` });
      }
    }
    // They share one transaction, within which `zfs list` goes by name.
    for (const { pool, source, below } of wanted.sort((a, b) => compareNames(a.below, b.below))) {
      pool.datasets[below] = {};
      await copyContents(store, pool, source, below);
    }
    return '';
  },
  async clone({ state, store }, args) {
    const { all, operands } = parseFlags(args, 'o:');
    const origin = existingSnapshot(state, operands[0] ?? '');
    const { pool, below } = vacant(state, operands[1] ?? '');
    pool.datasets[below] = checked(toPairs(all('o')));
    pool.origins = { ...pool.origins, [below]: origin.below };
    await copyContents(store, pool, origin.below, below);
    return '';
  },
  async promote({ state, store }, args) {
    const [operand = ''] = parseFlags(args, '').operands;
    const { pool, below } = existing(state, operand, 'write');
    const { [below]: origin, ...origins } = pool.origins ?? {};
    if (!origin) throw new Error(`cannot promote '${operand}': not a cloned filesystem`);
    const parent = origin.split('@')[0] as string;
    const snapshots = family(pool, parent).filter((name) => name.startsWith(`${parent}@`));
    const moving = snapshots.slice(0, snapshots.indexOf(origin) + 1);
    const move = (name: string): string => (moving.includes(name) ? below + name.slice(parent.length) : name);
    const taken = moving.find((name) => pool.datasets[move(name)]);
    if (taken)
      throw new Error(
        `cannot promote '${operand}': conflicting snapshot '${taken.split('@')[1]}' from parent '${beside(operand, origin)}'`,
      );
    for (const name of moving) await store.rename(folderOf(pool, name), folderOf(pool, move(name)));
    pool.datasets = Object.fromEntries(Object.entries(pool.datasets).map(([name, values]) => [move(name), values]));
    const swapped = { ...origins, ...(origins[parent] && { [below]: origins[parent] }), [parent]: origin };
    pool.origins = Object.fromEntries(Object.entries(swapped).map(([clone, from]) => [clone, move(from)]));
    return '';
  },
  async destroy({ state, store }, args) {
    const { has, operands } = parseFlags(args, 'rnvp');
    const [operand = ''] = operands;
    const [dataset = '', tags] = operand.split('@');
    const { pool, below } = existing(state, dataset, 'write');
    const isNamed = (name: string): boolean =>
      (tags ?? '').split(',').some((tag) => (has('r') ? name.endsWith(`@${tag}`) : name === `${below}@${tag}`));
    const doomed = family(pool, below).filter((name) => tags === undefined || isNamed(name));
    if (doomed.length === 0) throw new Error('could not find any snapshots to destroy; check snapshot names.');
    if (!has('r') && tags === undefined && doomed.length > 1)
      throw new Error(`cannot destroy '${operand}': filesystem has children`);
    const [, origin] =
      Object.entries(pool.origins ?? {}).find(([clone, from]) => doomed.includes(from) && !doomed.includes(clone)) ??
      [];
    if (origin) {
      const subject = tags ? `'${beside(operand, origin)}': snapshot` : `'${operand}': filesystem`;
      throw new Error(`cannot destroy ${subject} has dependent clones`);
    }
    const names = doomed.map((name) => beside(operand, name));
    if (['n', 'v', 'p'].some(has)) {
      if (args[0] !== '-nvp' || !tags) throw new Unmodelled('this form of zfs destroy');
      return toLines([...names.map((name) => ['destroy', name]), ['reclaim', names.length * MIB]]);
    }
    unmountAll(state, names);
    for (const name of doomed) {
      delete pool.origins?.[name];
      delete pool.datasets[name];
      if (pool.bootfs === name) pool.bootfs = '';
      await store.remove(folderOf(pool, name));
    }
    return '';
  },
  async rollback({ state, store }, args) {
    const [operand = ''] = parseFlags(args, '').operands;
    const { pool, below } = existingSnapshot(state, operand);
    const dataset = below.split('@')[0] as string;
    const newest = Object.keys(pool.datasets).findLast((name) => name.startsWith(`${dataset}@`));
    if (newest !== below) throw new Error(`cannot rollback to '${operand}': more recent snapshots or bookmarks exist`);
    for (const name of await listContents(store, pool, dataset))
      await store.remove(`${folderOf(pool, dataset)}/${name}`);
    await copyContents(store, pool, below, dataset);
    return '';
  },
  async diff({ state, store }, args) {
    const [snapshot = '', dataset = ''] = parseFlags(args, 'FHh').operands;
    if (dataset !== snapshot.split('@')[0]) throw new Unmodelled("a diff from another dataset's snapshot");
    const { pool, below } = existing(state, dataset, 'read');
    const earlier = locate(state, snapshot, 'read').below;
    if (!pool.datasets[earlier]) throw new Error('Unable to obtain diffs: No such file or directory');
    const root = state.running.mounts.find(({ source }) => source === dataset)?.path;
    if (!root) throw new Error('Cannot diff an unmounted snapshot: operation not applicable to datasets of this type');
    const [old, now] = [await describeFiles(store, pool, earlier), await describeFiles(store, pool, below)];
    const rows: string[][] = [];
    for (const path of new Set([...old.keys(), ...now.keys()])) {
      const [before, after] = [old.get(path), now.get(path)];
      if (before?.state === after?.state) continue;
      // Only a file can be changed in place.
      const isModified = before?.type === 'F' && after?.type === 'F';
      if (before) rows.push([isModified ? 'M' : '-', before.type, posix.join(root, path)]);
      if (after && !isModified) rows.push(['+', after.type, posix.join(root, path)]);
    }
    return toLines(rows);
  },
});

export function folderOf({ folder }: ModelPool, below: string): string {
  return below.includes('@') ? `snapshots/${folder}/${below.replaceAll('/', '+')}` : `pools/${folder}/${below}`;
}

export function existing(
  state: ModelState,
  name: string,
  access: 'read' | 'write',
): { pool: ModelPool; below: string } {
  const found = locate(state, name, access);
  if (!found.pool.datasets[found.below]) throw new Error(`cannot open '${name}': dataset does not exist`);
  return found;
}

function existingSnapshot(state: ModelState, name: string): { pool: ModelPool; below: string } {
  if (!name.includes('@')) throw new Error(`cannot open '${name}': missing '@' delimiter in snapshot name`);
  return existing(state, name, 'write');
}

/** The place for a new filesystem. */
function vacant(state: ModelState, name: string): { pool: ModelPool; below: string } {
  const { pool, below } = locate(state, name, 'write');
  if (pool.datasets[below]) throw new Error(`cannot create '${name}': dataset already exists`);
  if (!pool.datasets[below.replace(/\/?[^/]+$/, '')]) throw new Error(`cannot create '${name}': parent does not exist`);
  return { pool, below };
}

/** The full name of what is `below` the pool that `name` is in. */
function beside(name: string, below: string): string {
  return posix.join(name.split(/[/@]/)[0] as string, below);
}

function locate(state: ModelState, name: string, access: 'read' | 'write'): { pool: ModelPool; below: string } {
  const poolName = name.split('/')[0] as string;
  return {
    pool: access === 'write' ? writablePool(state, poolName) : openPool(state, poolName).pool,
    below: name.slice(poolName.length + 1),
  };
}

/** A dataset, its descendants and their snapshots. */
function family({ datasets }: ModelPool, below: string): string[] {
  return Object.keys(datasets).filter(
    (name) => below === '' || name === below || name.startsWith(`${below}/`) || name.startsWith(`${below}@`),
  );
}

/** By the name of the filesystem, which comes before its snapshots. Those keep their order. */
function compareNames(one: string, other: string): number {
  const [a = '', b = ''] = [one, other].map((name) => name.split('@')[0]);
  return a === b ? Number(one !== a) - Number(other !== b) : a < b ? -1 : 1;
}

/** ZFS unmounts what it destroys, unless that is in use. */
function unmountAll({ running }: ModelState, datasets: string[]): void {
  const staying = running.mounts.filter(({ source }) => !datasets.includes(source));
  const busy = running.mounts.find(
    (one) =>
      !staying.includes(one) && (one.path === '/' || staying.some(({ path }) => path.startsWith(`${one.path}/`))),
  );
  if (busy) throw new Error(`cannot unmount '${busy.path}': pool or dataset is busy`);
  running.mounts = staying;
}

/** A filesystem's folder also holds the folders of its children, which are no part of it. */
async function listContents(store: Files, pool: ModelPool, below: string): Promise<string[]> {
  return (await store.list(folderOf(pool, below))).filter((name) => !pool.datasets[posix.join(below, name)]);
}

async function copyContents(store: Files, pool: ModelPool, from: string, to: string): Promise<void> {
  const [source, target] = [folderOf(pool, from), folderOf(pool, to)];
  await store.makeFolder(target);
  for (const name of await listContents(store, pool, from))
    await copyTree(store, `${source}/${name}`, `${target}/${name}`);
  await store.makeFolder(target, await store.permissions(source));
}

/** Each file and link, with the letter that `zfs diff -F` gives it, and all that can change about it. */
async function describeFiles(
  store: Files,
  pool: ModelPool,
  below: string,
): Promise<Map<string, { type: string; state: string }>> {
  const folder = folderOf(pool, below);
  const own = await listContents(store, pool, below);
  const found = new Map<string, { type: string; state: string }>();
  for (const name of await listTree(store, folder)) {
    if (!own.includes(name.split('/')[0] as string)) continue;
    const path = `${folder}/${name}`;
    const isLink = (await store.kind(path)) === 'link';
    const state = isLink ? [await store.readLink(path)] : [await store.sha256(path), await store.permissions(path)];
    found.set(name, { type: isLink ? '@' : 'F', state: JSON.stringify(state) });
  }
  return found;
}

function walk(
  state: ModelState,
  root?: string,
): { name: string; pool: ModelPool; properties: Record<string, string> }[] {
  const start = root === undefined ? undefined : existing(state, root, 'read');
  return openPools(state)
    .filter(({ pool }) => !start || pool === start.pool)
    .flatMap(({ name, pool, altroot }) =>
      family(pool, start?.below ?? '')
        .sort(compareNames)
        .map((below) => {
          const properties = { ...pool.datasets[below] };
          if (properties.mountpoint?.startsWith('/') && altroot)
            properties.mountpoint = (altroot + properties.mountpoint).replace(/\/$/, '');
          return { name: below ? `${name}/${below}` : name, pool, properties };
        }),
    );
}

/** A reservation comes out of the pool's free space. */
function reserve(pool: ModelPool, before: Record<string, string>, changes: Record<string, string>) {
  const more = Number(changes.reservation ?? before.reservation ?? 0) - Number(before.reservation ?? 0);
  if (more > pool.availableBytes) throw new Error('size is greater than available space');
  pool.availableBytes -= more;
  return changes;
}

function checked(properties: Record<string, string>): Record<string, string> {
  const unknown = Object.keys(properties).find(
    (name) => !NATIVE_PROPERTIES.includes(name) && !/^[a-z0-9._-]+:[a-z0-9:._-]+$/.test(name),
  );
  if (unknown !== undefined) throw new Unmodelled(`invalid property '${unknown}'`);
  return properties;
}
