import { UserError } from '../../contract/exit-status.ts';
import type { Address } from './address.ts';
import type { Migration, Queryable } from './database/database.ts';
import { toJsonb, toStorable } from './database/state.ts';
import type { TurnResult } from './inbox.ts';
import type { ChatMove } from './move-chat.ts';
import { isVisibleSql } from './sessions/session-store.ts';

/** Work that goes on beside a conversation: a sub-agent's turn, or a command. */
export interface Job extends NewJob {
  id: number;
  status: 'running' | TurnResult['status'];
  /** A sub-agent's report, or the end of a command's output. */
  result: string;
  /** The tool call that a sub-agent has begun and not finished. */
  openCall: string | null;
  /** How often it has been started. */
  attempts: number;
  createdAt: Date;
}

export interface NewJob {
  kind: 'sub-agent' | 'command';
  /** The task, or the command. */
  text: string;
  /** It runs with this person's rights, and at their cost. */
  personId: string;
  owner: string;
  /** The conversation that asked, whose workspace it shares. */
  sessionKey: string;
  /** None if it was asked for on the dashboard. */
  chat?: Address | null;
  /** The id of a sub-agent's own session, or the mark that a command's processes bear. */
  handle: string;
}

type JobEnding = Pick<Job, 'status' | 'result'>;

const MOST_FOR_ALL = 8;
const ENDED_LISTED = 5;
const COLUMNS = `id, kind, text, person_id as "personId", owner, session_key as "sessionKey", chat, handle, status, result,
  open_call as "openCall", attempts, created_at as "createdAt"`;

export const jobsMigration: Migration = {
  name: 'jobs-1',
  sql: `
      create table jobs (
        id integer generated always as identity primary key,
        kind text not null,
        text text not null,
        person_id text not null,
        owner text not null,
        session_key text not null,
        chat jsonb,
        handle text not null,
        status text not null default 'running',
        result text not null default '',
        open_call text,
        attempts integer not null default 1,
        created_at timestamptz not null default now()
      )`,
};

/** `most` is for one person's running jobs of this kind. Pass a transaction, so that two turns cannot both take the last place. */
export async function insertJob(transaction: Queryable, job: NewJob, most: number): Promise<Job> {
  const { kind, text, personId, owner, sessionKey, chat, handle } = job;
  await transaction.query('lock table jobs in share row exclusive mode');
  const running = (await listRunningJobs(transaction)).filter((other) => other.kind === kind);
  const advice = 'Wait for one to end, or stop one.';
  if (running.filter((other) => other.personId === personId).length >= most)
    throw new UserError(
      `A person can have ${most} ${kind}${most === 1 ? '' : 's'} running in the background. ${advice}`,
    );
  if (running.length >= Math.max(most, MOST_FOR_ALL))
    throw new UserError(`The household has ${running.length} ${kind}s running in the background already. ${advice}`);
  const { rows } = await transaction.query<Job>(
    `insert into jobs (kind, text, person_id, owner, session_key, chat, handle) values ($1, $2, $3, $4, $5, $6, $7)
     returning ${COLUMNS}`,
    [kind, toStorable(text), personId, owner, sessionKey, chat && toJsonb(chat), handle],
  );
  return rows[0] as Job;
}

export async function listRunningJobs(db: Queryable): Promise<Job[]> {
  return (await db.query<Job>(`select ${COLUMNS} from jobs where status = 'running' order by id`)).rows;
}

/** Those that the owner may see, newest first: all that run, and the last few that have ended. */
export async function listJobs(db: Queryable, owner: string): Promise<Job[]> {
  const { rows } = await db.query<Job>(
    `with visible as (select * from jobs where ${isVisibleSql('owner')} and (status = 'running' or text <> ''))
     select ${COLUMNS} from visible
     where status = 'running' or id in (select id from visible where status <> 'running' order by id desc limit $2)
     order by id desc`,
    [owner, ENDED_LISTED],
  );
  return rows;
}

export async function findJob(db: Queryable, owner: string, id: number): Promise<Job> {
  const select = `select ${COLUMNS} from jobs where ${isVisibleSql('owner')} and id::text = $2`;
  const [job] = (await db.query<Job>(select, [owner, String(id)])).rows;
  if (!job) throw new UserError(`There is no job ${id}. /tasks shows the numbers.`);
  return job;
}

export async function noteOpenCall(db: Queryable, id: number, call: string | null): Promise<void> {
  await db.query('update jobs set open_call = $2 where id = $1', [id, call && toStorable(call)]);
}

export async function noteResumed(db: Queryable, id: number): Promise<void> {
  await db.query('update jobs set attempts = attempts + 1 where id = $1', [id]);
}

/** Gives the job as it is now, since its chat may have moved or its words been erased. Nothing, if it had ended or is gone. */
export async function endJob(db: Queryable, id: number, { status, result }: JobEnding): Promise<Job | undefined> {
  const update = `update jobs set status = $2, result = $3, open_call = null
    where id = $1 and status = 'running' returning ${COLUMNS}`;
  return (await db.query<Job>(update, [id, status, toStorable(result)])).rows[0];
}

export async function moveJobs(db: Queryable, { from, to, fromKey, toKey }: ChatMove): Promise<void> {
  await db.query('update jobs set chat = $2 where chat @> $1', [toJsonb(from), toJsonb(to)]);
  await db.query('update jobs set owner = $2, session_key = $2 where owner = $1', [fromKey, toKey]);
}

/** Without an heir they are deleted. */
export async function handOverJobs(db: Queryable, owner: string, heir?: string): Promise<void> {
  if (heir) await db.query('update jobs set owner = $2 where owner = $1', [owner, heir]);
  else await db.query('delete from jobs where owner = $1', [owner]);
}
