import type { Queryable } from '../database/database.ts';
import { isReadableSql } from './audience.ts';
import { type Clue, findCandidates } from './candidates.ts';
import { findPeriod } from './period.ts';
import { type Candidate, fuse, rankByWords } from './rank.ts';
import { toQueries } from './words.ts';

export type Hit = Candidate;

interface Search {
  /** The ids of one person, or a group's session key. */
  readers: string[];
  text: string;
  limit: number;
  /** Its latest turn is left out, since the question that is being answered would match best. */
  sessionId?: string;
  /** The entries that are nearest in meaning, best first. */
  related?: Promise<number[]>;
}

/** How many of the best candidates are ranked again, together with their neighbours. */
const SEEDS = 48;
/** So many of the best hits come with the other half of their exchange, however that ranks. */
const WHOLE_EXCHANGES = 3;

/** Best first. */
export async function searchMemory(
  db: Queryable,
  { readers, text, limit, sessionId, related }: Search,
): Promise<Hit[]> {
  const { rows } = await db.query(
    `select (select max(id)::float8 from memory_entries) as "lastId", array(
       select id from memory_entries where session_id = $1 and at >= (
         select at from memory_entries where session_id = $1 and kind = 'user' order by id desc limit 1)) as skipped`,
    [sessionId],
  );
  const { lastId, skipped } = rows[0];
  const period = findPeriod(text);
  const { ids, ...weights } = await findCandidates(db, {
    readers,
    words: toQueries(text),
    period,
    lastId: lastId ?? 1,
  });
  const scoring = { ...weights, period };
  const relatedIds = (await related) ?? [];
  const known = new Map<number, Candidate>();
  const read = async (wanted: number[]) => {
    const entries = await readEntries(
      db,
      readers,
      wanted.filter((id) => !known.has(id)),
      skipped,
      scoring.clues,
    );
    for (const entry of entries) known.set(entry.id, entry);
    return [...new Set(wanted)].flatMap((id) => known.get(id) ?? []);
  };

  const candidates = await read(ids);
  const seeds = rankByWords(candidates, candidates, scoring).slice(0, SEEDS);
  const byMeaning = await read(relatedIds);
  const matches = [...new Set([...seeds, ...byMeaning])];
  const windows = await listWindows(db, matches);
  const near = await read(windows.flat());
  for (const window of windows) link(window.map((id) => known.get(id)));
  const ranked = fuse(rankByWords(near, [...known.values()], scoring), byMeaning);
  const hits = ranked.flatMap((hit, place) => [hit, ...(place < WHOLE_EXCHANGES ? findOtherHalf(hit) : [])]);
  // One match does not need a page of what surrounds it.
  return [...new Set(hits)].slice(0, Math.min(limit, 2 * matches.length));
}

async function readEntries(db: Queryable, readers: string[], ids: number[], skipped: string[], clues: Clue[]) {
  if (ids.length === 0) return [];
  const { rows } = await db.query<Candidate>(
    `select id::float8, session_id as "sessionId", file, audience, speaker, kind, at, text,
       array(select terms @@ query from unnest($4::tsquery[]) as query) as matched
     from memory_entries where id = any($2) and id <> all($3) and ${isReadableSql('file is null')}`,
    [readers, ids, skipped, clues.map(({ query }) => query)],
  );
  return rows;
}

/** Each entry between the two before it and the two after it, of the same audience. Notes stand alone. */
async function listWindows(db: Queryable, entries: Candidate[]): Promise<number[][]> {
  const side = (comparison: string, order: string) => `array(
    select id::float8 from memory_entries
    where session_id = seed.session_id and audience = seed.audience and id ${comparison} seed.id
      and kind <> 'notes' and seed.kind <> 'notes'
    order by session_id ${order}, memory_entries.id ${order} limit 2)`;
  const { rows } = await db.query(
    `select id::float8, ${side('<', 'desc')} as before, ${side('>', 'asc')} as after from memory_entries as seed where id = any($1)`,
    [entries.map(({ id }) => id)],
  );
  return rows.map(({ id, before, after }) => [...before.reverse(), id, ...after]);
}

function link(window: (Candidate | undefined)[]): void {
  for (const [at, entry] of window.entries()) {
    const after = window[at + 1];
    if (entry && after) [entry.after, after.before] = [after, entry];
  }
}

function findOtherHalf({ kind, before, after }: Candidate): Candidate[] {
  const other = kind === 'user' ? after : before;
  return other ? [other] : [];
}
