import type { Address } from './address.ts';
import type { Queryable } from './database/database.ts';
import { toJsonb, toStorable } from './database/state.ts';

/** What waits in the outbox. A file is read, or fetched, when it is sent. */
export type Parcel = (TextContent | { path: string; workspace: string } | LinkedFile | Speech) & {
  /** It tells of a failed delivery. If it fails too, that is not told in turn. */
  isReport?: boolean;
  /** For `findDelivery`. */
  tag?: string;
};

export type TextContent = { markdown: string } | { text: string; html?: string; buttons?: Button[] };

/** A tap is the same as typing the command, which has at most 64 bytes. */
export interface Button {
  label: string;
  command: string;
}

/** `text` repeats the URL, so that v0.10.0 sends the link after a rollback. */
type LinkedFile = { url: string; text: string };

/** An MP3 in base64, so that no file stays behind. `text` has its words, for `/forget` and for an earlier release. */
type Speech = { speech: string; text: string };

export interface OutboxRow {
  id: string;
  address: Address;
  content: Parcel;
  parts_sent: number;
  created_at: Date;
  /** Only those that cannot be put down to an outage or a rate limit. */
  failures: number;
}

const LONGEST_NOTICE = 4000;

/** A chat that has just written to us takes messages again. True if any were waiting for that. */
export async function unpark(db: Queryable, { channel, chatId }: Address): Promise<boolean> {
  const update = 'update outbox set parked = false where parked and address @> $1';
  return Boolean((await db.query(update, [toJsonb({ channel, chatId })])).rowCount);
}

export async function insertParcel(db: Queryable, address: Address, parcel: Parcel): Promise<void> {
  await db.query('insert into outbox (address, content) values ($1, $2)', [toJsonb(address), toJsonb(parcel)]);
}

/** Keeps what a chat was told unasked, for the model to see with that chat's next message. */
export async function noteNotice(db: Queryable, address: Address, text: string): Promise<void> {
  const values = [toJsonb(address), toStorable(text.slice(0, LONGEST_NOTICE))];
  await db.query('insert into recent_notices (address, text) values ($1, $2)', values);
}

/** False if the key was used before. */
export async function claimNoticeKey(db: Queryable, key: string): Promise<boolean> {
  return Boolean((await db.query('insert into notice_keys values ($1) on conflict do nothing', [key])).rowCount);
}

export async function hasNoticeKey(db: Queryable, key: string): Promise<boolean> {
  return Boolean((await db.query('select from notice_keys where key = $1', [key])).rowCount);
}

export async function unparkAll(db: Queryable): Promise<void> {
  await db.query('update outbox set parked = false where parked');
}

export async function listWaitingChats(db: Queryable): Promise<Address[]> {
  return (await db.query('select distinct address from outbox where not parked')).rows.map(({ address }) => address);
}

/** `chat` is an `addressKey`. */
export async function findNextParcel(db: Queryable, chat: string): Promise<OutboxRow | undefined> {
  return (await db.query('select * from outbox where not parked and address = $1 order by id limit 1', [chat])).rows[0];
}

export interface Progress {
  partsSent?: number;
  failures?: number;
  parked?: boolean;
  reason?: string;
}

export async function saveProgress(
  db: Queryable,
  id: string,
  { partsSent, failures, parked, reason }: Progress,
): Promise<void> {
  await db.query(
    `update outbox set parts_sent = coalesce($2, parts_sent), failures = coalesce($3, failures),
       parked = coalesce($4, parked), reason = coalesce($5, reason) where id = $1`,
    [id, partsSent, failures, parked, reason],
  );
}

export async function deleteParcel(db: Queryable, id: string): Promise<void> {
  await db.query('delete from outbox where id = $1', [id]);
}
