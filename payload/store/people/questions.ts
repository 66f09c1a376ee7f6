import { randomInt } from 'node:crypto';
import type { Queryable } from '../database/database.ts';
import { toJsonb } from '../database/state.ts';

/** Something that one person is asked, and can answer once. What the answer acts on is fixed when it is asked. */
export interface Question<Subject = unknown> {
  code: string;
  kind: string;
  /** Who is asked. */
  personId: string;
  subject: Subject;
  choices: string[];
  answer: string | null;
  isExpired: boolean;
}

/** Without 0, O, 1 and I, which are easily mistaken. */
const ALPHABET = 'ABCDEFGHJKLMNPQRSTUVWXYZ23456789';
const COLUMNS = 'code, kind, person_id as "personId", subject, choices, answer, expires_at <= now() as "isExpired"';
const IS_OPEN = 'answer is null and expires_at > now()';
const AWAITS_SECRET = 'person_id = $1 and starts_with(kind, $2) and answer is null';

export function makeCode(length = 8): string {
  return Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

export async function insertQuestion<Subject>(
  db: Queryable,
  { kind, personId, subject, choices }: Pick<Question<Subject>, 'kind' | 'personId' | 'subject' | 'choices'>,
  minutes: number,
  code = makeCode(),
): Promise<Question<Subject>> {
  const { rows } = await db.query(
    `insert into questions (code, kind, person_id, subject, choices, expires_at)
     values ($1, $2, $3, $4, $5, now() + make_interval(mins => $6)) returning ${COLUMNS}`,
    [code, kind, personId, toJsonb(subject), choices, minutes],
  );
  return rows[0];
}

export async function findQuestion(db: Queryable, personId: string, code: string): Promise<Question | undefined> {
  return (await db.query(`select ${COLUMNS} from questions where code = $1 and person_id = $2`, [code, personId]))
    .rows[0];
}

/** Undefined unless this person was asked, the question is open, and it offers that answer. */
export async function answerQuestion<Subject>(db: Queryable, personId: string, code: string, answer: string) {
  const { rows } = await db.query<Question<Subject>>(
    `update questions set answer = $3 where code = $1 and person_id = $2 and $3 = any(choices) and ${IS_OPEN}
     returning ${COLUMNS}`,
    [code, personId, answer],
  );
  return rows[0];
}

/** Oldest first. */
export async function listOpenQuestions<Subject>(db: Queryable, kind: string): Promise<Question<Subject>[]> {
  return (await db.query(`select ${COLUMNS} from questions where kind = $1 and ${IS_OPEN} order by created_at`, [kind]))
    .rows;
}

/** Answered or not. */
export async function listTodaysQuestions<Subject>(db: Queryable, kind: string): Promise<Question<Subject>[]> {
  const select = `select ${COLUMNS} from questions where kind = $1 and created_at > now() - interval '1 day'`;
  return (await db.query(select, [kind])).rows;
}

/** Those that were answered or have expired, and that nothing has come of yet. */
export async function listUnsettledQuestions<Subject>(db: Queryable, kind: string): Promise<Question<Subject>[]> {
  return (
    await db.query(`select ${COLUMNS} from questions where kind = $1 and not settled and not (${IS_OPEN})`, [kind])
  ).rows;
}

export async function settleQuestion(db: Queryable, code: string): Promise<void> {
  await db.query('update questions set settled = true where code = $1', [code]);
}

export async function withdrawQuestions(db: Queryable, kind: string): Promise<number> {
  return (await db.query(`delete from questions where kind = $1 and ${IS_OPEN}`, [kind])).rowCount ?? 0;
}

/** Stands before the kind of a question that is answered with a secret. */
export const SECRET_KIND = 'secret:';

/**
 * The person's next private message, unless it is a command, goes to the `takesSecrets` hook of this kind. It is deleted
 * from the chat and is not stored. The question's one choice cancels it.
 */
export async function askForSecret<Subject>(
  db: Queryable,
  { kind, personId, subject }: Pick<Question<Subject>, 'kind' | 'personId' | 'subject'>,
  minutes = 15,
): Promise<Question<Subject>> {
  await closeSecretQuestions(db, personId);
  return insertQuestion(db, { kind: SECRET_KIND + kind, personId, subject, choices: ['cancel'] }, minutes);
}

/** The one that has no answer. It may have expired within the last day. */
export async function findSecretQuestion(db: Queryable, personId: string): Promise<Question | undefined> {
  const select = `select ${COLUMNS} from questions where ${AWAITS_SECRET} and expires_at > now() - interval '1 day'`;
  return (await db.query(select, [personId, SECRET_KIND])).rows[0];
}

/** All of the person's, or the one with this code. */
export async function closeSecretQuestions(db: Queryable, personId: string, code?: string): Promise<void> {
  const update = `update questions set answer = 'a message' where ${AWAITS_SECRET} and code = coalesce($3, code)`;
  await db.query(update, [personId, SECRET_KIND, code]);
}
