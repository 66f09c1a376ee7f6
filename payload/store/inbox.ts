import { idFromAccount, OPERATOR } from '../people/person.ts';
import type { Address } from './address.ts';
import type { ChatSettings } from './chat-settings.ts';
import type { Queryable } from './database/database.ts';
import { toJsonb } from './database/state.ts';

export interface Request {
  text: string;
  /** The service and the sender. */
  via?: string;
  /** The message that this one replies to. */
  quote?: string;
  /** The first one has a field of its own, which is all that v0.10.0 reads. Use `listAttachments`. */
  attachment?: Attachment;
  moreAttachments?: Attachment[];
  /** Not typed by the sender as a message of its own, so it holds no command and no directive. */
  verbatim?: boolean;
  part?: Part;
  /** The service's id for the message, which its edits share. */
  messageId?: string;
  isEdit?: boolean;
  /** The reminders and alerts that this chat was sent since its last message. */
  notices?: string[];
  quietOnFailure?: boolean;
  /** Who it is for. Unset for the operator. */
  personId?: string;
  /** A tool call that someone has agreed to. It runs first, exactly as it was shown. */
  approved?: ApprovedCall;
  /** A wary session wrote it, so the session that gets it is wary too. */
  isWary?: boolean;
  source: TurnSource;
  deliverTo?: Address;
  /** From directives inside the message. They hold for this turn only. */
  overrides?: ChatSettings;
  /** The id of a side session in which it runs, apart from the conversation. */
  sideSession?: string;
  /** Start a new session first. */
  reset?: boolean;
  /** The message held a secret, which only the gateway's memory has. `question` is the code of the one that it answers. */
  secret?: { ticket: string; question?: string };
  /** The ticket of a secret that stood among its words, unasked. */
  pasted?: string;
}

export interface ApprovedCall {
  tool: string;
  input: Record<string, unknown>;
}

/** A service delivers an album or a long paste as several messages. They make one turn. */
interface Part {
  /** The same for all of them. */
  of: string;
  /** How long to wait for another. */
  waitMs?: number;
  /** What stood between this text and the one before it. */
  glue?: string;
}

export interface InboxRow {
  id: string;
  /** `new` may yet prove to be a command; `queued` waits for the model. */
  state: 'new' | 'queued' | 'running' | 'done';
  request: Request;
  attempts: number;
  toolsStarted: string[];
  createdAt: Date;
}

export function isFromPerson({ source }: Pick<Request, 'source'>): boolean {
  return source === 'chat' || source === 'dashboard' || source === 'cli';
}

/** Who a request is for. What an earlier release queued tells only in its `via` that it is not the operator's. */
export function findPersonId({ personId, via, deliverTo }: Request): string {
  if (personId) return personId;
  return deliverTo && via?.endsWith(', not the operator)') ? idFromAccount(deliverTo) : OPERATOR;
}

export function listAttachments({ attachment, moreAttachments = [] }: Request): Attachment[] {
  return attachment ? [attachment, ...moreAttachments] : [];
}

export function withAttachments(request: Request, [attachment, ...more]: Attachment[]): Request {
  return { ...request, attachment, moreAttachments: more.length > 0 ? more : undefined };
}

/** A key that was used before stores nothing, and gives the first row's id. */
export async function insertRow(db: Queryable, sessionKey: string, request: Request, idempotencyKey?: string) {
  const { rows } = await db.query(
    // The idle update makes a duplicate return its row, which then has an xmax.
    `insert into inbox (idempotency_key, session_key, request) values ($1, $2, $3)
     on conflict (idempotency_key) do update set attempts = inbox.attempts returning id, xmax <> 0 as duplicate`,
    [idempotencyKey, sessionKey, toJsonb(request)],
  );
  return rows[0] as { id: string; duplicate: boolean };
}

/** Whether this is the edit of a message that held a secret. */
export async function wasSecret(db: Queryable, { messageId, deliverTo }: { messageId?: string; deliverTo?: unknown }) {
  const select = `select from inbox where request @> $1 and request ? 'secret' limit 1`;
  return Boolean(messageId && (await db.query(select, [toJsonb({ messageId, deliverTo })])).rowCount);
}

export async function listRows(db: Queryable, sessionKey: string, ...states: InboxRow['state'][]): Promise<InboxRow[]> {
  const { rows } = await db.query(
    `select id, state, request, attempts, tools_started as "toolsStarted", created_at as "createdAt"
     from inbox where state <> 'done' and state = any($2) and session_key = $1 order by id`,
    [sessionKey, states],
  );
  return rows;
}

export async function queueRow(db: Queryable, id: string, request: Request): Promise<void> {
  await db.query(`update inbox set state = 'queued', request = $2 where id = $1 and state <> 'done'`, [
    id,
    toJsonb(request),
  ]);
}

/** Queues a person's message together with the last notices that its chat got, which it may be the answer to. */
export async function queueWithNotices(db: Queryable, id: string, request: Request): Promise<void> {
  await db.query(
    `with taken as (delete from recent_notices where address = $2::jsonb->'deliverTo' returning id, text),
       last as (select * from taken order by id desc limit 5)
     update inbox set state = 'queued',
       request = $2::jsonb || (select jsonb_strip_nulls(jsonb_build_object('notices', jsonb_agg(text order by id))) from last)
     where id = $1 and state <> 'done'`,
    [id, toJsonb(request)],
  );
}

export async function saveRequest(db: Queryable, { id, request }: InboxRow): Promise<void> {
  await db.query('update inbox set request = $2 where id = $1', [id, toJsonb(request)]);
}

/** The last version of the message that this row edits. */
export async function findEdited(db: Queryable, { id, request }: InboxRow): Promise<Request | undefined> {
  const { rows } = await db.query(
    'select request from inbox where id < $1 and request @> $2 order by id desc limit 1',
    [id, toJsonb({ messageId: request.messageId, deliverTo: request.deliverTo })],
  );
  return rows[0]?.request;
}

/** Returns those that were still waiting: `/stop` may have taken some. */
export async function claimRows(db: Queryable, rows: InboxRow[]): Promise<InboxRow[]> {
  const claimed = await db.query<{ id: string }>(
    `update inbox set state = 'running', attempts = attempts + 1 where id = any($1) and state = 'queued' returning id`,
    [rows.map(({ id }) => id)],
  );
  return rows.filter((row) => claimed.rows.some(({ id }) => id === row.id));
}

export async function noteToolStart(db: Queryable, rows: InboxRow[], summary: string): Promise<void> {
  const update = 'update inbox set tools_started = array_append(tools_started, $2) where id = any($1)';
  await db.query(update, [rows.map(({ id }) => id), summary]);
}

/** False when they were all closed already. */
export async function closeRows(db: Queryable, rows: InboxRow[], result: TurnResult): Promise<boolean> {
  const update = `update inbox set state = 'done', result = $2 where id = any($1) and state <> 'done'`;
  return Boolean((await db.query(update, [rows.map(({ id }) => id), toJsonb(result)])).rowCount);
}

export async function findResult(db: Queryable, id: string): Promise<TurnResult | 'pending' | undefined> {
  if (!/^\d{1,18}$/.test(id)) return undefined;
  const [row] = (await db.query('select result from inbox where id = $1', [id])).rows;
  return row && (row.result ?? 'pending');
}

export type TurnSource =
  'chat' | 'dashboard' | 'cli' | 'task' | 'heartbeat' | 'boot' | 'approval' | 'sub-agent' | 'webhook';

export interface TurnResult {
  status: 'answered' | 'failed' | 'refused' | 'stopped' | 'interrupted';
  /** The answer as Markdown, or what went wrong. */
  text: string;
  /** A stranger may have steered the answer. Use `markStrangers` on it before a model is shown it. */
  isWary?: boolean;
}

export interface Attachment {
  id: string;
  name: string;
  mimeType: string;
  size: number;
  /** For a voice note, an audio file or a round video: its length, or 0 if that is unknown. */
  speechSeconds?: number;
  /** Where it is in the workspace, once it is saved. */
  path?: string;
  transcript?: string;
  /** Why it was not saved, or not transcribed, as a sentence. */
  problem?: string;
}

export async function hasWritten(db: Queryable, chat: Address | undefined): Promise<boolean> {
  const wanted = toJsonb({ source: 'chat', deliverTo: chat });
  return Boolean((await db.query('select from inbox where request @> $1 limit 1', [wanted])).rowCount);
}

/** The keys of the sessions that have a request which is not done. */
export async function listBusySessions(db: Queryable): Promise<string[]> {
  const { rows } = await db.query(`select distinct session_key as key from inbox where state <> 'done'`);
  return rows.map(({ key }) => key);
}

export async function hasStartedTools(db: Queryable, id: string | null): Promise<boolean> {
  return Boolean((await db.query(`select from inbox where id = $1 and tools_started <> '{}'`, [id])).rowCount);
}

/** Whether a request that is not done matches all of these. */
export async function hasOpenRow(
  db: Queryable,
  { sessionKey, source }: { sessionKey?: string; source?: TurnSource },
): Promise<boolean> {
  const select = `select from inbox where state <> 'done' and session_key = coalesce($1, session_key)
    and request->>'source' = coalesce($2, request->>'source') limit 1`;
  return Boolean((await db.query(select, [sessionKey, source])).rowCount);
}

export interface DashboardRow {
  text: string;
  /** The path of the file that came with it. */
  file: string | null;
  attempts: number;
  result: TurnResult | null;
  createdAt: Date;
}

/** What was sent from the dashboard since then, or is still open. Newest first. */
export async function listDashboardRows(db: Queryable, sessionKey: string, since: Date | string, limit: number) {
  const { rows } = await db.query<DashboardRow>(
    `select request->>'text' as text, request#>>'{attachment,path}' as file, attempts, result, created_at as "createdAt"
     from inbox where session_key = $1 and request->>'source' = 'dashboard' and (created_at > $2 or state <> 'done')
     order by id desc limit $3`,
    [sessionKey, since, limit],
  );
  return rows;
}

/** Since anybody last wrote, up to a day. */
export async function readMinutesSinceMessage(db: Queryable): Promise<number> {
  const { rows } = await db.query<{ minutes: number | null }>(
    `select floor(extract(epoch from now() - max(created_at)) / 60)::int as minutes from inbox
     where created_at between now() - interval '1 day' and now() and request->>'source' in ('chat', 'dashboard', 'cli')`,
  );
  return rows[0]?.minutes ?? 24 * 60;
}
