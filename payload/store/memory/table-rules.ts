import { idFromAccount, OPERATOR } from '../../people/person.ts';
import { findSessionOwner } from '../../people/sessions.ts';
import { type Address, groupSessionKey } from '../address.ts';
import type { Queryable } from '../database/database.ts';

/** What `/forget` does to each table, by its name. A test fails for any table that is missing. */
export type TableRules = Record<string, WordsRule | { keeps: string }>;

/** For a table that holds what people said or were told. All but `label` and `onlyByWords` are SQL on one of its rows. */
export interface WordsRule {
  /** Whose it is: an actor's `owner`, a session's key, or a chat's address as jsonb. Null is the operator. */
  owner: string;
  /** Text, arrays or jsonb. */
  words: string[];
  /** When it was written. `/forget this` takes the rows since the session began, and none without this. */
  at?: string;
  /** What a row is called before it is erased, such as "task". Leave it out for mere copies of a conversation. */
  label?: string;
  /** For what people keep on purpose, as they do files: `/forget WORDS` erases it, and `/forget all` does not. */
  onlyByWords?: boolean;
  /** Other rows are left alone. */
  where?: string;
  /** Assignments that take the words out of a row that has to stay. Without them it is deleted. */
  blank?: string;
}

export interface Reach {
  /** The ids of one person, or a group's session key. */
  owners: string[];
  matches?(text: string): boolean;
  since?: Date;
}

export function listWordsRules(rules: TableRules): [table: string, rule: WordsRule][] {
  return Object.entries(rules).flatMap(([table, rule]) => ('keeps' in rule ? [] : [[table, rule]]));
}

/** The rows that are to be forgotten. In a transaction they stay locked, so their places hold. */
export async function findRows(db: Queryable, table: string, rule: WordsRule, { owners, matches, since }: Reach) {
  if (rule.onlyByWords && !matches) return [];
  const { rows } = await db.query<{ place: string; owner: string | Address | null; words: unknown }>(
    `select ctid as place, ${rule.owner} as owner, json_build_array(${rule.words.join(', ')}) as words from ${table}
     where (${rule.where ?? 'true'}) and ($1::timestamptz is null or ${rule.at ?? 'null'} >= $1) for update`,
    [since],
  );
  return rows
    .filter(({ owner }) => nameOwners(owner ?? OPERATOR).some((id) => owners.includes(id)))
    .map(({ place, words }) => ({ place, text: listStrings(words).join('\n').trim() }))
    .filter(({ text }) => text && (matches?.(text) ?? true));
}

/** Needs a transaction. Returns how many went. */
export async function eraseRows(transaction: Queryable, table: string, rule: WordsRule, reach: Reach): Promise<number> {
  const places = (await findRows(transaction, table, rule, reach)).map(({ place }) => place);
  const change = rule.blank ? `update ${table} set ${rule.blank}` : `delete from ${table}`;
  await transaction.query(`${change} where ctid = any($1::tid[])`, [places]);
  return places.length;
}

/** However deep they are. */
export function listStrings(value: unknown): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  return value && typeof value === 'object' ? Object.values(value).flatMap(listStrings) : [];
}

/** An address does not say whether it is a person's or a group's. */
function nameOwners(owner: string | Address): string[] {
  return typeof owner === 'string' ? [findSessionOwner(owner)] : [idFromAccount(owner), groupSessionKey(owner)];
}
