import { posix } from 'node:path';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { UserError } from '../../contract/exit-status.ts';
import { runTool } from '../tools.ts';
import { readEntry } from './read-entry.ts';
import { TAR_BLOCK } from './scan-tar.ts';
import { type Entry, sortEntries, type Tree } from './tree.ts';

const TYPES = { file: 'File', dir: 'Directory', link: 'SymbolicLink' } as const;

/**
 * A zstd archive of the user's overlay. It lists only the empty folders that `base` lacks: an entry for `tmp`
 * or `home/clawdie` would reset that folder's owner and mode on the installed machine.
 */
export function packOverlay(overlay: Tree, base: Tree, epoch: number): Promise<Buffer> {
  for (const [path, { type }] of overlay) {
    const existing = base.get(path);
    if (!existing || (existing.type === 'dir') === (type === 'dir')) continue;
    const [ours, theirs] = type === 'dir' ? ['a', 'none'] : ['no', 'one'];
    throw new UserError(`--overlay has ${ours} folder at /${path}, where FreeBSD has ${theirs}. Move or remove it.`);
  }
  const parents = new Set([...overlay.keys()].map((path) => posix.dirname(path)));
  const blocks = sortEntries(overlay)
    .filter(([path, { type }]) => type !== 'dir' || !(parents.has(path) || base.has(path)))
    .flatMap(([path, entry]) => {
      const content = entry.type === 'file' ? readEntry(overlay, path) : Buffer.alloc(0);
      const padding = Buffer.alloc((TAR_BLOCK - (content.length % TAR_BLOCK)) % TAR_BLOCK);
      return [...encodeHeaders(path, entry, content.length, epoch), content, padding];
    });
  return runTool('zstd', ['-q', '-c'], { input: Buffer.concat([...blocks, Buffer.alloc(2 * TAR_BLOCK)]) });
}

function encodeHeaders(path: string, entry: Entry, size: number, epoch: number): Buffer[] {
  const names = { path: `./${path}`, linkpath: entry.type === 'link' ? entry.target : undefined };
  const mtime = new Date(epoch * 1000);
  const block = Buffer.alloc(TAR_BLOCK);
  const header = new Header({ ...names, type: TYPES[entry.type], mode: entry.mode, uid: 0, gid: 0, size, mtime });
  const needsPax = header.encode(block, 0);
  return needsPax ? [new Pax({ ...names, mtime }).encode(), block] : [block];
}
