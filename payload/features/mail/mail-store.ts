import type { PersonChange } from '../../ports/feature.ts';
import type { Migration, Queryable } from '../../store/database/database.ts';
import { toJsonb, toStorable } from '../../store/database/state.ts';
import type { TableRules } from '../../store/memory/table-rules.ts';

export interface Server {
  host: string;
  port: number;
  /** TLS from the first byte. Otherwise STARTTLS is required. */
  secure: boolean;
  user: string;
}

export interface Account {
  owner: string;
  address: string;
  /** The password's name in the vault. Each connection has a new one, so no password meets another account's server. */
  secret: string;
  imap: Server;
  smtp: Server;
}

/** A mail that waits for a tap, exactly as it will be sent. */
export interface Outgoing {
  id: number;
  owner: string;
  /** Of the question that shows it. */
  code: string;
  state: 'waiting' | 'sending' | 'sent';
  recipients: string[];
  preview: string;
  source: Buffer;
  /** The id of the mail that it replies to. */
  repliesTo: string | null;
}

export interface Watch {
  id: number;
  sender: string | null;
  subject: string | null;
  /** The inbox has been searched up to this UID, under this UIDVALIDITY. */
  seenUid: number;
  validity: string;
}

export const MAIL_MIGRATIONS: Migration[] = [
  {
    name: 'mail-1',
    sql: `create table mail_accounts (
        owner text primary key, address text not null, secret text not null, imap jsonb not null, smtp jsonb not null);
      create table mail_outgoing (
        id integer generated always as identity primary key,
        owner text not null references mail_accounts on update cascade on delete cascade,
        code text not null,
        state text not null default 'waiting',
        recipients text[] not null,
        preview text not null,
        source bytea not null,
        replies_to text,
        created_at timestamptz not null default now());
      create table mail_watches (
        id integer generated always as identity primary key,
        owner text not null references mail_accounts on update cascade on delete cascade,
        sender text,
        subject text,
        seen_uid bigint not null,
        validity text not null,
        created_at timestamptz not null default now())`,
  },
];

export const MAIL_RULES: TableRules = {
  mail_accounts: { keeps: 'It holds settings, which /mail off removes.' },
  mail_outgoing: { owner: 'owner', words: ['preview'], at: 'created_at', label: 'unsent mail' },
  mail_watches: { owner: 'owner', words: ['sender', 'subject'], at: 'created_at', label: 'mail watch' },
};

const OUTGOING = 'id, owner, code, state, recipients, preview, source, replies_to as "repliesTo"';

export async function findAccount(db: Queryable, owner: string): Promise<Account | undefined> {
  return (await db.query('select * from mail_accounts where owner = $1', [owner])).rows[0];
}

/** A new password keeps the watches and the waiting mails. Another address drops them. */
export async function saveAccount(
  transaction: Queryable,
  { owner, address, secret, imap, smtp }: Account,
): Promise<void> {
  await transaction.query('delete from mail_accounts where owner = $1 and lower(address) <> lower($2)', [
    owner,
    address,
  ]);
  await transaction.query(
    `insert into mail_accounts values ($1, $2, $3, $4, $5)
     on conflict (owner) do update set address = $2, secret = $3, imap = $4, smtp = $5`,
    [owner, address, secret, toJsonb(imap), toJsonb(smtp)],
  );
}

export async function deleteAccount(db: Queryable, owner: string): Promise<Account | undefined> {
  return (await db.query('delete from mail_accounts where owner = $1 returning *', [owner])).rows[0];
}

/** Resolves to the account that went, if one did. */
export async function moveAccount(db: Queryable, change: PersonChange): Promise<Account | undefined> {
  if (change.kind === 'merged' && !(await findAccount(db, change.intoId)))
    await db.query('update mail_accounts set owner = $2 where owner = $1', [change.id, change.intoId]);
  return deleteAccount(db, change.id);
}

export async function insertOutgoing(db: Queryable, mail: Omit<Outgoing, 'id' | 'state'>): Promise<void> {
  await db.query(
    'insert into mail_outgoing (owner, code, recipients, preview, source, replies_to) values ($1, $2, $3, $4, $5, $6)',
    [mail.owner, mail.code, mail.recipients, toStorable(mail.preview), mail.source, mail.repliesTo],
  );
}

export async function listWaiting(db: Queryable, owner: string): Promise<Pick<Outgoing, 'code' | 'preview'>[]> {
  const select = `select code, preview from mail_outgoing where owner = $1 and state = 'waiting' order by id`;
  return (await db.query(select, [owner])).rows;
}

export async function findOutgoing(db: Queryable, code: string): Promise<Outgoing | undefined> {
  return (await db.query(`select ${OUTGOING} from mail_outgoing where code = $1`, [code])).rows[0];
}

/** False if it was not in the state `from`, so that only one caller moves it on. */
export async function moveOutgoing(
  db: Queryable,
  { id, code }: Outgoing,
  from: Outgoing['state'],
  to: Outgoing['state'],
) {
  const update = 'update mail_outgoing set state = $3, code = $4 where id = $1 and state = $2';
  return Boolean((await db.query(update, [id, from, to, code])).rowCount);
}

export async function deleteOutgoing(db: Queryable, { id }: Outgoing): Promise<void> {
  await db.query('delete from mail_outgoing where id = $1', [id]);
}

/** With `answered`, those that a tap has set going. With `expired`, those that no tap can reach any more. */
export async function listUnfinished(db: Queryable, which: 'answered' | 'expired') {
  const condition =
    which === 'answered' ? 'answer is not null' : `answer is null and coalesce(expires_at <= now(), true)`;
  const select = `select code, answer from mail_outgoing left join questions using (code) where ${condition} order by id`;
  return (await db.query<{ code: string; answer: string | null }>(select)).rows;
}

export async function insertWatch(db: Queryable, owner: string, watch: Omit<Watch, 'id'>): Promise<void> {
  const insert = 'insert into mail_watches (owner, sender, subject, seen_uid, validity) values ($1, $2, $3, $4, $5)';
  await db.query(insert, [owner, watch.sender, watch.subject, watch.seenUid, watch.validity]);
}

export async function listWatches(db: Queryable, owner: string): Promise<Watch[]> {
  const select = `select id, sender, subject, seen_uid::float8 as "seenUid", validity from mail_watches where owner = $1 order by id`;
  return (await db.query(select, [owner])).rows;
}

export async function advanceWatch(db: Queryable, { id, seenUid, validity }: Watch): Promise<void> {
  await db.query('update mail_watches set seen_uid = $2, validity = $3 where id = $1', [id, seenUid, validity]);
}

export async function deleteWatch(db: Queryable, owner: string, id: number): Promise<boolean> {
  return Boolean(
    (await db.query('delete from mail_watches where owner = $1 and id = $2::float8', [owner, id])).rowCount,
  );
}

export async function listWatchedAccounts(db: Queryable): Promise<Account[]> {
  return (await db.query('select * from mail_accounts where owner in (select owner from mail_watches)')).rows;
}
