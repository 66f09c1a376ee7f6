import type { Queryable } from './database/database.ts';

/** Telegram repeats an update for a day at most. The transcripts keep the words. */
export async function pruneOldRows(db: Queryable): Promise<void> {
  await db.query(`delete from inbox where state = 'done' and created_at < now() - interval '30 days';
    delete from undelivered where given_up_at < now() - interval '30 days';
    delete from jobs where status <> 'running' and created_at < now() - interval '30 days';
    delete from recent_notices where created_at < now() - interval '3 days';
    delete from questions where expires_at < now() - interval '3 days'`);
}
