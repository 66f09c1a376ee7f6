import type { Database, Migration, Queryable } from '../../../store/database/database.ts';
import { endAllLogins } from './login-store.ts';

export interface Operator {
  email: string;
  passwordHash: string;
  /** OPERATOR_PASSWORD_HASH as it was when last adopted. */
  adoptedHash: string | null;
  /** A hash of OPERATOR_PASSWORD as it was when last adopted. */
  adoptedPassword: string | null;
}

export const DASHBOARD_MIGRATIONS: Migration[] = [
  {
    name: 'dashboard-1',
    sql: `
      create table dashboard_operator (
        only_row boolean primary key default true check (only_row),
        email text not null,
        password_hash text not null,
        adopted_hash text,
        adopted_password text
      );
      create table dashboard_logins (token_hash text primary key, expires_at timestamptz not null)`,
  },
];

export async function readOperator(db: Queryable): Promise<Operator | undefined> {
  const { rows } = await db.query<Operator>(
    `select email, password_hash as "passwordHash", adopted_hash as "adoptedHash", adopted_password as "adoptedPassword"
     from dashboard_operator`,
  );
  return rows[0];
}

/** False when there is one already. */
export async function createOperator(db: Queryable, email: string, passwordHash: string): Promise<boolean> {
  const insert = 'insert into dashboard_operator (email, password_hash) values ($1, $2) on conflict do nothing';
  return (await db.query(insert, [email, passwordHash])).rowCount === 1;
}

/** Ends every login too. */
export function replaceOperator(db: Database, operator: Operator): Promise<void> {
  return db.transaction(async (client) => {
    await client.query(
      `insert into dashboard_operator values (true, $1, $2, $3, $4) on conflict (only_row)
       do update set email = $1, password_hash = $2, adopted_hash = $3, adopted_password = $4`,
      [operator.email, operator.passwordHash, operator.adoptedHash, operator.adoptedPassword],
    );
    await endAllLogins(client);
  });
}

export function isSameEmail(one: string, other: string): boolean {
  const fold = (email: string) => email.trim().normalize('NFC').toLowerCase();
  return fold(one) === fold(other);
}
