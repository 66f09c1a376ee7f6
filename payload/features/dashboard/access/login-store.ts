import { createHash, randomBytes } from 'node:crypto';
import type { Queryable } from '../../../store/database/database.ts';

export const LOGIN_SECONDS = 14 * 24 * 60 * 60;
export const TICKET_MINUTES = 10;
/** Stands before the hash of a ticket, so that no cookie can match it. */
const UNSPENT = 'ticket:';

export interface Login {
  /** The cookie's value. The database has only its hash. */
  token: string;
  /** Null while links are the only way to log in. */
  email: string | null;
}

/** Returns the token; or undefined if the password has changed since `passwordHash` was checked. */
export async function startLogin(db: Queryable, passwordHash: string): Promise<string | undefined> {
  const token = randomBytes(32).toString('base64url');
  await dropExpired(db);
  const { rowCount } = await db.query(
    `insert into dashboard_logins
     select $1, now() + make_interval(secs => $2) from dashboard_operator where password_hash = $3 for share`,
    [hashToken(token), LOGIN_SECONDS, passwordHash],
  );
  return rowCount === 1 ? token : undefined;
}

/** What a link from the chat carries. The redactor knows its shape, so a quoted link reaches no transcript. */
export async function issueTicket(db: Queryable): Promise<string> {
  const ticket = `ticket-${randomBytes(32).toString('hex')}`;
  await dropExpired(db);
  const insert = 'insert into dashboard_logins values ($1, now() + make_interval(mins => $2))';
  await db.query(insert, [UNSPENT + hashToken(ticket), TICKET_MINUTES]);
  return ticket;
}

/** Turns the ticket into a login, and returns that one's token. Undefined for a ticket that is spent, old or unknown. */
export async function spendTicket(db: Queryable, ticket: string): Promise<string | undefined> {
  const token = randomBytes(32).toString('base64url');
  const { rowCount } = await db.query(
    `update dashboard_logins set token_hash = $1, expires_at = now() + make_interval(secs => $2)
     where token_hash = $3 and expires_at > now()`,
    [hashToken(token), LOGIN_SECONDS, UNSPENT + hashToken(ticket)],
  );
  return rowCount === 1 ? token : undefined;
}

/** The first of these tokens that is good. */
export async function findLogin(db: Queryable, tokens: string[]): Promise<Login | undefined> {
  if (tokens.length === 0) return undefined;
  const hashes = tokens.map(hashToken);
  const { rows } = await db.query<{ hash: string; email: string | null }>(
    `select token_hash as hash, email from dashboard_logins left join dashboard_operator on true
     where token_hash = any($1) and expires_at > now() limit 1`,
    [hashes],
  );
  return rows[0] && { token: tokens[hashes.indexOf(rows[0].hash)] as string, email: rows[0].email };
}

export async function endLogin(db: Queryable, token: string): Promise<void> {
  await db.query('delete from dashboard_logins where token_hash = $1', [hashToken(token)]);
}

/** Unspent tickets end too. */
export async function endAllLogins(db: Queryable): Promise<void> {
  await db.query('delete from dashboard_logins');
}

async function dropExpired(db: Queryable): Promise<void> {
  await db.query('delete from dashboard_logins where expires_at <= now()');
}

function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}
