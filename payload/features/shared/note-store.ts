import type { Migration, Queryable } from '../../store/database/database.ts';
import { toStorable } from '../../store/database/state.ts';

export const SHARED_MIGRATIONS: Migration[] = [
  {
    name: 'shared-1',
    sql: 'create table shared_lines (id bigint generated always as identity primary key, note text not null, text text not null)',
  },
  // Who added it, and so who can have it forgotten. Null is the operator.
  { name: 'shared-2', sql: 'alter table shared_lines add column owner text' },
];

export async function listNotes(db: Queryable): Promise<{ note: string; lines: number }[]> {
  return (await db.query('select note, count(*)::integer as lines from shared_lines group by 1 order by 1')).rows;
}

export async function readNote(db: Queryable, note: string): Promise<string[]> {
  return (await db.query('select text from shared_lines where note = $1 order by id', [note])).rows.map(
    ({ text }) => text,
  );
}

/** A row for each line, so that two people who change a list at once lose nothing. */
export async function addLines(db: Queryable, owner: string, note: string, lines: string[]): Promise<void> {
  await db.query('insert into shared_lines (owner, note, text) select $1, $2, unnest($3::text[])', [
    owner,
    note,
    lines.map(toStorable),
  ]);
}

/** Resolves to the lines that went. Case is ignored. */
export async function removeLines(db: Queryable, note: string, lines: string[]): Promise<string[]> {
  const fold = (line: string) => toStorable(line).toLowerCase();
  const gone = (await readNote(db, note)).filter((line) => lines.some((other) => fold(other) === fold(line)));
  await db.query('delete from shared_lines where note = $1 and text = any($2)', [note, gone]);
  return gone;
}
