import type { Queryable } from '../database/database.ts';
import { isReadableSql } from './audience.ts';
import type { Period } from './period.ts';
import { listShelves, type Shelf } from './shelves.ts';
import type { Queries } from './words.ts';

/** A query as tsquery text, and what a match of it is worth. */
export interface Clue {
  query: string;
  weight: number;
}

interface Search {
  readers: string[];
  words: Queries[];
  period?: Period;
  lastId: number;
}

/** How many of the newest matches each word, and each combination of words, puts forward. */
const PER_QUERY = 40;
const FROM_FILES = 16;
const FROM_PERIOD = 100;
/** More than a busy month has. */
const READ_IN_PERIOD = 4000;
/** By rarity. An old entry that has several of the words may be among the newest for none of them alone. */
const COMBINATIONS = [
  [0, 1],
  [0, 2],
  [1, 2],
  [0, 1, 2],
  [0, 1, 2, 3],
];
const LOOSE_SHARE = 0.85;
const PERIOD_WEIGHT = 2;

/** The entries that are worth ranking, in a time that hardly grows with the history. Each word has two `clues`. */
export async function findCandidates(db: Queryable, { readers, words, period, lastId }: Search) {
  const shelves = listShelves(readers, lastId);
  const found = await findNewest(db, words.flatMap(Object.values), shelves);
  const weighed = words.flatMap(({ exact, loose }) => {
    const [narrow, wide] = [exact, loose].map((query) => found.get(query)) as [Matches, Matches];
    if (wide.files.length + wide.said.length === 0) return [];
    return {
      loose: { query: loose, weight: weigh(wide, lastId) * LOOSE_SHARE },
      exact: { query: exact, weight: weigh(narrow, lastId) },
    };
  });
  const rarestFirst = weighed.map(({ loose }) => loose).sort((a, b) => b.weight - a.weight);
  const combinations = COMBINATIONS.filter((places) => places.every((at) => rarestFirst[at])).map((places) =>
    places.map((at) => rarestFirst[at]?.query).join('&'),
  );
  const together = await findNewest(db, combinations, shelves);
  const dated = period ? await findInPeriod(db, readers, period, rarestFirst) : [];
  const matches = [...found.values(), ...together.values()].flatMap(({ files, said }) => [...files, ...said]);
  return {
    ids: [...new Set([...matches, ...dated.map(({ id }) => id)])],
    clues: weighed.flatMap(({ loose, exact }) => [loose, exact]),
    periodWeight: dated[0] ? PERIOD_WEIGHT * toWeight(dated[0].count / lastId) : 0,
  };
}

type Matches = Record<'files' | 'said', number[]>;

/** Adding zero keeps the planner from walking the index of ids or of times in place of the index of words. */
async function findNewest(
  db: Queryable,
  queries: string[],
  [files, ...shelves]: Shelf[],
): Promise<Map<string, Matches>> {
  if (queries.length === 0) return new Map();
  const { rows } = await db.query(
    `select text,
       array(select id::float8 from memory_entries where terms @@ (query && $4::tsquery)
         order by at + interval '0' desc, id + 0 desc limit ${FROM_FILES}) as files,
       array(
         select id::float8 from unnest($2::tsquery[], $3::bigint[]) as shelf (query, below), lateral (
           select id from memory_entries where terms @@ (asked.query && shelf.query) and id + 0 < shelf.below
           order by id + 0 desc limit ${PER_QUERY}) as newest
         limit ${PER_QUERY}) as said
     from unnest($1::text[], $1::text[]::tsquery[]) as asked (text, query)`,
    [[...new Set(queries)], shelves.map(({ query }) => query), shelves.map(({ below }) => below), files?.query],
  );
  return new Map(rows.map(({ text, ...matches }) => [text, matches]));
}

async function findInPeriod(db: Queryable, readers: string[], { from, to }: Period, clues: Clue[]) {
  const { rows } = await db.query<{ id: number; count: number }>(
    `select id::float8, (count(*) over ())::float8 as count from (
       select id, terms from memory_entries where ${isReadableSql('file is null')} and at >= $2 and at < $3
       order by at limit ${READ_IN_PERIOD}) as dated
     order by (select sum(weight) from unnest($4::tsquery[], $5::float8[]) as clue (query, weight) where terms @@ query)
       desc nulls last, id
     limit ${FROM_PERIOD}`,
    [readers, from, to, clues.map(({ query }) => query), clues.map(({ weight }) => weight)],
  );
  return rows;
}

/** Nothing counts all of a word's matches. How far back its newest ones reach tells how common it is. */
function weigh({ files, said }: Matches, lastId: number): number {
  if (said.length < PER_QUERY) return toWeight((files.length + said.length + 0.5) / lastId);
  return toWeight(PER_QUERY / (lastId + 1 - Math.min(...said)));
}

/** Of something that this share of the entries has. */
function toWeight(share: number): number {
  return Math.log(1 + 1 / share) ** 1.5;
}
