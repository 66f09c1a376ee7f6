import type { Queryable } from '../database/database.ts';
import { toStorable } from '../database/state.ts';
import { listReaders } from './audience.ts';
import { nameShelves } from './shelves.ts';
import { listLexemes } from './words.ts';

export interface Entry {
  /** `notes` were saved from a conversation, and a `file` is one of the workspace's notes. */
  kind: 'user' | 'assistant' | 'notes' | 'file';
  audience: string;
  at: Date;
  text: string;
  /** Who wrote it, in a group. */
  speaker?: string;
  sessionId?: string;
  file?: string;
}

/** An entry is shown whole, so a long text is stored in pieces. */
const PIECE = /\S[\s\S]{0,699}$|\S[\s\S]{199,699}(?=\n)|\S[\s\S]{199,699}(?=\s)|\S[\s\S]{0,699}/gu;
const ROWS_AT_ONCE = 500;

export async function addEntries(db: Queryable, entries: Entry[]): Promise<void> {
  const pieces = entries.flatMap((entry) =>
    (toStorable(entry.text).match(PIECE) ?? []).map((text) => ({ ...entry, text })),
  );
  for (let start = 0; start < pieces.length; start += ROWS_AT_ONCE) {
    const batch = pieces.slice(start, start + ROWS_AT_ONCE);
    const { rows: ids } = await db.query<{ id: string }>(
      `select nextval(pg_get_serial_sequence('memory_entries', 'id')) as id from generate_series(1, $1)`,
      [batch.length],
    );
    const rows = batch.map((entry, at) => {
      const id = Number(ids[at]?.id);
      const shelves = entry.file
        ? nameShelves(entry.audience, 'files')
        : listReaders(entry.audience).flatMap((reader) => nameShelves(reader, id));
      return { ...entry, id, terms: [...listLexemes(`${entry.speaker ?? ''} ${entry.text}`), ...shelves] };
    });
    await db.query(
      `insert into memory_entries (id, session_id, file, audience, speaker, kind, at, text, terms)
       select id, "sessionId", file, audience, speaker, kind, at, text, array_to_tsvector(terms) from json_to_recordset($1)
       as given (id bigint, "sessionId" text, file text, audience text, speaker text, kind text, at timestamptz,
         text text, terms text[])`,
      [JSON.stringify(rows)],
    );
  }
}
