import { createHash } from 'node:crypto';

// A GIN index returns all of a word's matches, in no order, so a search for a common word would slow down as the
// history grows. Each entry therefore has lexemes that name its shelves: the runs of 256, 4,096 and 65,536 ids that it
// is in. A search takes the newest small shelves first, then larger ones, and stops when it has enough.

const SIZES = [256, 4096, 65_536];

export interface Shelf {
  /** As tsquery text. */
  query: string;
  /** Entries from this id on were on an earlier shelf. */
  below: number;
}

/** A shelf's name holds its reader, so that no search can find another audience's entries. */
export function nameShelves(reader: string, id: number | 'files'): string[] {
  const mark = markReader(reader);
  return id === 'files' ? [`${mark}#files`] : SIZES.map((size) => `${mark}#${size}#${Math.floor(id / size)}`);
}

/** All of the readers' entries: the workspace's notes, then the rest from the newest on. */
export function listShelves(readers: string[], lastId: number): Shelf[] {
  const toQuery = (id: number | 'files', level: number) =>
    readers.map((reader) => `'${nameShelves(reader, id)[level]}'`).join('|');
  let below = lastId + 1;
  const shelves = [{ query: toQuery('files', 0), below }];
  for (const [level, size] of SIZES.entries()) {
    for (let taken = 0; below > 0 && (taken < 2 || level === SIZES.length - 1); taken++) {
      shelves.push({ query: toQuery(below - 1, level), below });
      below = Math.floor((below - 1) / size) * size;
    }
  }
  return shelves;
}

const marks = new Map<string, string>();

/** A session's key may hold anything, and a lexeme in a query may not. */
function markReader(reader: string): string {
  if (!marks.has(reader)) marks.set(reader, createHash('sha256').update(reader).digest('base64url').slice(0, 16));
  return marks.get(reader) as string;
}
