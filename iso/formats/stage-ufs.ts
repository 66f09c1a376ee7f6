import { copyFileSync, linkSync, mkdirSync, opendirSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { type Entry, sortEntries, type Tree } from '../tree/tree.ts';

/** An entry as makefs sees it: under `alias`, which is at least as long as `name`. */
export type Staged = { name: string; alias: string; entry: Entry; children: Staged[] };

/**
 * Lays the tree out in `folder` for makefs. makefs keeps each folder in the order in which the host lists it,
 * and that differs from one file system to the next. So the entries get stand-in names, handed out in the
 * host's order, and their own names are put back in the image afterwards.
 */
export function stageForUfs(tree: Tree, folder: string): Staged[] {
  const byParent = new Map<string, [string, Entry][]>();
  for (const pair of sortEntries(tree)) {
    const siblings = byParent.get(posix.dirname(pair[0])) ?? [];
    byParent.set(posix.dirname(pair[0]), siblings);
    siblings.push(pair);
  }
  const firstCopies = new Map<string, string>();

  function stageFolder(path: string, place: string): Staged[] {
    const entries = byParent.get(path) ?? [];
    const width = Math.max(4, ...entries.map(([child]) => Buffer.byteLength(posix.basename(child))));
    const aliases = entries.map((_, index) => index.toString(36).padStart(width, '0'));
    const listed = findListingOrder(place, aliases);
    const byAlias = new Map(listed.map((alias, index) => [alias, entries[index] as [string, Entry]]));
    // Some file systems list by age, so the entries are made in the same order as in the trial.
    for (const alias of aliases) create(join(place, alias), byAlias.get(alias)?.[1] as Entry, firstCopies);
    return [...byAlias].map(([alias, [child, entry]]) => {
      const children = entry.type === 'dir' ? stageFolder(child, join(place, alias)) : [];
      return { name: posix.basename(child), alias, entry, children };
    });
  }

  mkdirSync(folder);
  return stageFolder('.', folder);
}

function findListingOrder(folder: string, names: string[]): string[] {
  if (names.length < 2) return names;
  const [first = '', ...others] = names.map((name) => join(folder, name));
  // Links are much quicker to make than files.
  writeFileSync(first, '');
  for (const other of others) linkOrCopy(first, other);
  // readdirSync would sort them.
  const listing = opendirSync(folder);
  const listed = names.map(() => listing.readSync()?.name ?? '');
  listing.closeSync();
  for (const file of [first, ...others]) unlinkSync(file);
  return listed;
}

function create(place: string, entry: Entry, firstCopies: Map<string, string>): void {
  if (entry.type === 'dir') mkdirSync(place);
  else if (entry.type === 'link') symlinkSync(entry.target, place);
  else if (typeof entry.source !== 'string') writeFileSync(place, entry.source);
  else {
    linkOrCopy(firstCopies.get(entry.source) ?? entry.source, place);
    firstCopies.set(entry.source, place);
  }
}

function linkOrCopy(source: string, place: string): void {
  try {
    linkSync(source, place);
  } catch {
    copyFileSync(source, place);
  }
}
