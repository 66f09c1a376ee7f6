import { createHash } from 'node:crypto';
import type { ChatMove } from '../../ports/delivery.ts';
import type { PersonChange } from '../../ports/feature.ts';
import type { Address } from '../../store/address.ts';
import type { Migration, Queryable } from '../../store/database/database.ts';
import { toJsonb, toStorable } from '../../store/database/state.ts';

export interface Webhook {
  /** Of its token, which is stored nowhere. */
  hash: string;
  name: string;
  prompt: string;
  /** A person's id, or a group's session key. */
  owner: string;
  /** It runs with this person's rights, and at their cost. */
  authorId: string;
  /** Only a group's. A person's goes to wherever they are reached at the time. */
  chat: Address | null;
  calledAt?: Date | null;
}

const COLUMNS = 'hash, name, prompt, owner, author_id as "authorId", chat, called_at as "calledAt"';

export const WEBHOOK_MIGRATIONS: Migration[] = [
  {
    name: 'webhooks-1',
    sql: `
      create table webhooks (
        hash text primary key,
        name text not null,
        prompt text not null,
        owner text not null,
        author_id text not null,
        chat jsonb,
        called_at timestamptz
      )`,
  },
];

export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

export async function insertWebhook(db: Queryable, { hash, name, prompt, owner, authorId, chat }: Webhook) {
  const values = [hash, name, toStorable(prompt), owner, authorId, chat && toJsonb(chat)];
  await db.query('insert into webhooks values ($1, $2, $3, $4, $5, $6)', values);
}

export async function listWebhooks(db: Queryable, owner: string): Promise<Webhook[]> {
  return (await db.query<Webhook>(`select ${COLUMNS} from webhooks where owner = $1 order by name`, [owner])).rows;
}

export async function listHashes(db: Queryable): Promise<string[]> {
  return (await db.query('select hash from webhooks')).rows.map(({ hash }) => hash);
}

/** Notes the call, too. */
export async function findCalled(db: Queryable, hash: string): Promise<Webhook | undefined> {
  const update = `update webhooks set called_at = now() where hash = $1 returning ${COLUMNS}`;
  return (await db.query<Webhook>(update, [hash])).rows[0];
}

export async function deleteWebhooks(db: Queryable, webhooks: Pick<Webhook, 'hash'>[]): Promise<void> {
  await db.query('delete from webhooks where hash = any($1)', [webhooks.map(({ hash }) => hash)]);
}

export async function moveWebhooks(db: Queryable, { to, fromKey, toKey }: ChatMove): Promise<void> {
  await db.query('update webhooks set owner = $2, chat = $3 where owner = $1', [fromKey, toKey, toJsonb(to)]);
}

/** Whoever is removed must not keep a way in, even when their data is kept. */
export async function followPerson(db: Queryable, change: PersonChange): Promise<void> {
  if (change.kind !== 'merged') return void (await db.query('delete from webhooks where author_id = $1', [change.id]));
  for (const column of ['owner', 'author_id'])
    await db.query(`update webhooks set ${column} = $2 where ${column} = $1`, [change.id, change.intoId]);
}
