import type { Queryable } from './database/database.ts';
import { readState, writeState } from './database/state.ts';

/** Trouble that outlasts one request. `access` is a refusal for the account or its country; `model`, an unknown name. */
export type OutageCause = 'key' | 'credit' | 'access' | 'model' | 'rate-limit' | 'down';

export interface ProviderFailure {
  at: number;
  /** `provider/model` */
  model: string;
  cause: OutageCause;
  /** Redacted, and worded to follow "MODEL failed:". */
  reason: string;
  /** Tells whether the key has been changed since. */
  keyMark: string;
}

export function saveFailure(db: Queryable, provider: string, failure: ProviderFailure): Promise<void> {
  return writeState(db, `failure:${provider}`, failure);
}

export function readFailure(db: Queryable, provider: string): Promise<ProviderFailure | undefined> {
  return readState(db, `failure:${provider}`);
}

export async function readLastSuccess(db: Queryable, provider: string): Promise<Date | undefined> {
  // Embeddings can work while every chat model fails.
  const newest = `select at from model_usage where ok and provider = $1 and source is distinct from 'embedding'
    order by at desc limit 1`;
  return (await db.query(newest, [provider])).rows[0]?.at;
}
