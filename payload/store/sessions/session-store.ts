import { randomUUID } from 'node:crypto';
import { OPERATOR } from '../../people/person.ts';
import type { Queryable } from '../database/database.ts';
import { toStorable } from '../database/state.ts';

export interface Session {
  id: string;
  /** `main`, a person's id, `group:<chat id>`, or whatever a task chose. */
  key: string;
  /** False once `/new` or idleness has ended it. */
  current: boolean;
  createdAt: Date;
  /** When a person last wrote in it. */
  updatedAt: Date;
}

export interface OpenSession extends Session {
  /** The workspace's bootstrap files as they were on the first turn. */
  bootstrap: string | null;
  /** Each agent CLI's own id for this session. */
  resumeIds: Record<string, string | undefined>;
  /** It has been shown a stranger's text. */
  isWary: boolean;
}

export const SIDE_PREFIX = 'job-';
const COLUMNS = 'id, key, current, created_at as "createdAt", updated_at as "updatedAt"';
const OPEN_COLUMNS = `${COLUMNS}, bootstrap, resume_ids as "resumeIds", wary as "isWary"`;

/** It is a file name too. */
export function isSessionId(text: string): boolean {
  return /^\w[\w-]{0,63}$/.test(text);
}

/** SQL for whether `$1` may see the things of the owner in `column`. The operator also sees the groups'. */
export function isVisibleSql(column: string): string {
  return `(${column} = $1 or $1 = '${OPERATOR}' and starts_with(${column}, 'group:'))`;
}

/** As `findSessionOwner`. */
const OWNER = `(case when starts_with(key, 'group:') then key when starts_with(key, 'user:') then split_part(key, '/', 1)
  else '${OPERATOR}' end)`;

/** Those that the owner may see, newest first. */
export async function listSessions(db: Queryable, owner: string, limit: number | null = 100): Promise<Session[]> {
  const select = `select ${COLUMNS} from sessions where ${isVisibleSql(OWNER)} order by updated_at desc limit $2`;
  return (await db.query(select, [owner, limit])).rows;
}

export async function findSession(db: Queryable, owner: string, id: string): Promise<OpenSession | undefined> {
  if (!isSessionId(id)) return undefined;
  return (await db.query(`select ${OPEN_COLUMNS} from sessions where id = $2 and ${isVisibleSql(OWNER)}`, [owner, id]))
    .rows[0];
}

export async function findCurrentSession(db: Queryable, key: string): Promise<OpenSession | undefined> {
  return (await db.query(`select ${OPEN_COLUMNS} from sessions where key = $1 and current`, [key])).rows[0];
}

export function hasExpired(session: Session, idleMinutes: number): boolean {
  return idleMinutes > 0 && Date.now() - session.updatedAt.getTime() > idleMinutes * 60_000;
}

export async function startSession(db: Queryable, key: string, id: string = randomUUID()): Promise<OpenSession> {
  await db.query('update sessions set current = false where key = $1 and current', [key]);
  const insert = `insert into sessions (id, key, updated_at) values ($1, $2, $3) returning ${OPEN_COLUMNS}`;
  return (await db.query(insert, [id, key, new Date()])).rows[0];
}

/**
 * Finds or makes a sub-agent's or a webhook's session, which has a conversation's key but is never its current one. Its
 * id has `SIDE_PREFIX`. No person speaks in it, so it counts as noted from the start.
 */
export async function openSideSession(db: Queryable, key: string, id: string): Promise<OpenSession> {
  const insert = `insert into sessions (id, key, current, updated_at, noted_at) values ($1, $2, false, $3, $3)
    on conflict (id) do update set current = false returning ${OPEN_COLUMNS}`;
  return (await db.query(insert, [id, key, new Date()])).rows[0];
}

/** Any turn gives the memory's index something to read, but only a person's keeps the session alive. */
export async function touchSession(db: Queryable, id: string, isFromPerson: boolean): Promise<void> {
  const update = 'update sessions set indexed_at = null, updated_at = coalesce($2, updated_at) where id = $1';
  await db.query(update, [id, isFromPerson ? new Date() : null]);
}

export async function makeWary(db: Queryable, id: string): Promise<void> {
  await db.query('update sessions set wary = true where id = $1', [id]);
}

export async function saveBootstrap(db: Queryable, id: string, text: string): Promise<void> {
  await db.query('update sessions set bootstrap = $2 where id = $1', [id, toStorable(text)]);
}

export async function saveResumeIds(db: Queryable, { id, resumeIds }: OpenSession): Promise<void> {
  await db.query('update sessions set resume_ids = $2 where id = $1', [id, JSON.stringify(resumeIds)]);
}

/** Each session reads its workspace's files anew at its next turn. */
export async function dropBootstraps(db: Queryable): Promise<void> {
  await db.query('update sessions set bootstrap = null');
}

/** Forgets what it kept of the workspace's files, and each agent CLI's id for it. */
export async function dropSessionCopies(db: Queryable, id: string): Promise<void> {
  await db.query(`update sessions set resume_ids = '{}', bootstrap = null where id = $1`, [id]);
}

export async function isSessionIdTaken(db: Queryable, id: string): Promise<boolean> {
  return Boolean((await db.query('select from sessions where id = $1', [id])).rowCount);
}

/** The current one first. */
export async function listLatestSessions(db: Queryable, key: string, limit: number): Promise<Session[]> {
  const select = `select ${COLUMNS} from sessions where key = $1 and (current or not starts_with(id, '${SIDE_PREFIX}'))
    order by current desc, updated_at desc limit $2`;
  return (await db.query(select, [key, limit])).rows;
}
