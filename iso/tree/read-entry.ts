import { readFileSync } from 'node:fs';
import { UserError } from '../../contract/exit-status.ts';
import type { Tree } from './tree.ts';

/** The content of a file that FreeBSD's sets must have supplied. */
export function readEntry(tree: Tree, path: string): Buffer {
  const entry = tree.get(path);
  if (entry?.type !== 'file') {
    throw new UserError(`The sets have no /${path}. They must be FreeBSD's base.txz and kernel.txz for amd64.`);
  }
  return typeof entry.source === 'string' ? readFileSync(entry.source) : entry.source;
}
