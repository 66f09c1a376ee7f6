import type { Files } from '../../machine/machine.ts';
import { type Command, parseFlags, Unmodelled } from './command.ts';
import { findDevice } from './devices.ts';
import { isLocked } from './keys.ts';
import { mapFiles } from './map-files.ts';
import type { ModelMount, ModelState } from './state.ts';
import { existing, folderOf } from './zfs.ts';

export const mount: Command = async ({ state, files, store }, args) => {
  const { has, one, operands } = parseFlags(args, 'pt:o:');
  const { mounts } = state.running;
  if (has('p'))
    return mounts
      .map(({ source, path, type, readonly }) => `${source}\t\t${path}\t\t${type}\t${readonly ? 'ro' : 'rw'}\t0 0\n`)
      .join('');
  const [source = '', path = ''] = operands;
  const type = one('t') ?? '';
  const readonly = one('o') === 'ro';
  if ((await files.kind(path)) !== 'folder') throw new Error(`${path}: No such file or directory`);
  const folder = findFolder(state, type, source, readonly);
  if (['zfs', 'msdosfs'].includes(type) && mounts.some((other) => other.folder === folder))
    throw new Error(`${source}: Device busy`);
  if (!(await store.kind(folder))) await store.makeFolder(folder);
  mounts.push({ source, path, type, readonly, folder });
  return '';
};

export const umount: Command = ({ state }, args) => {
  const [path] = parseFlags(args, 'f').operands;
  const { mounts } = state.running;
  const index = mounts.findLastIndex((one) => one.path === path);
  if (index < 0) throw new Error(`${path}: not a file system root directory`);
  mounts.splice(index, 1);
  return '';
};

/** The files of the modelled machine, as its mounts arrange them. */
export function viewThroughMounts(state: ModelState, store: Files): Files {
  const view = mapFiles(store, (path, access) => {
    const { found, place } = resolve(state, path);
    if (access === 'write' && found.readonly) throw new Error(`EROFS: read-only file system, ${path}`);
    const full = found.type === 'msdosfs' && findDevice(state, found.source).partition?.fat?.ailment === 'full';
    if (access === 'write' && full) throw new Error(`ENOSPC: no space left on device, ${path}`);
    return place;
  });
  // A folder that is already there needs no writing.
  const makeFolder: Files['makeFolder'] = async (path, ownership) => {
    if (ownership || (await view.kind(path)) !== 'folder') await view.makeFolder(path, ownership);
  };
  return { ...view, makeFolder };
}

export function resolve({ running }: ModelState, path: string): { found: ModelMount; place: string } {
  const found = running.mounts.findLast((one) => one.path === '/' || `${path}/`.startsWith(`${one.path}/`));
  if (!found || !path.startsWith('/') || path.split('/').includes('..')) throw new Unmodelled(`the path ${path}`);
  return { found, place: found.folder + (found.path === '/' ? path : path.slice(found.path.length)) };
}

function findFolder(state: ModelState, type: string, source: string, readonly: boolean): string {
  if (type === 'devfs') return 'live/var/dev';
  if (type === 'nullfs') return resolve(state, source).place;
  if (type === 'zfs') {
    const { pool, below } = existing(state, source, readonly ? 'read' : 'write');
    if (isLocked(state, pool, below)) throw new Error(`${source}: Permission denied`);
    return folderOf(pool, below);
  }
  if (type !== 'msdosfs') throw new Unmodelled(`the filesystem ${type}`);
  const { disk, partition } = findDevice(state, source);
  if (!partition?.fat) throw new Error(`${source}: Invalid argument`);
  if (!readonly && partition.fat.ailment === 'write-protected') throw new Error(`${source}: Permission denied`);
  if (!readonly) disk.writes += 1;
  return partition.fat.folder;
}
