import type { Using } from '../../ports/feature.ts';
import type { Queryable } from '../../store/database/database.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { hasOpenRow, readMinutesSinceMessage } from '../../store/inbox.ts';
import { listRunningJobs } from '../../store/jobs.ts';

export type Needs = Using<'mode' | 'env' | 'paths' | 'db' | 'log' | 'redact' | 'sendTo'>;

/** An update that the operator has agreed to. It lasts until its result is known, over restarts too. */
export interface Job {
  at: number;
  /** Up to v0.11.0, the gateway's own schedule made jobs too. */
  by: 'operator' | 'first-install' | 'schedule';
  /** The Clawdie release to upgrade to. Without one, only patches are installed. */
  release?: string;
  /** FreeBSD's next release is installed in place of the patches. */
  movesFreebsd?: boolean;
  /** How often the installer was started and gave no answer. */
  starts?: number;
  /** When its current step was last tried without an end. */
  triedAt?: number;
  /** The operator has been told of the restart. */
  isAnnounced?: boolean;
}

/** Each has a key of its own, since the command and the rounds write at the same time. */
interface Kept {
  /** What `/update` showed, and so what `/update yes` agrees to. */
  offer: { at: number; release?: string; movesFreebsd?: boolean; hasPatches: boolean };
  job: Job;
  told: string[];
}

export async function recall<Key extends keyof Kept>(db: Queryable, key: Key): Promise<Kept[Key] | undefined> {
  return (await readState<{ value?: Kept[Key] }>(db, `updates:${key}`))?.value;
}

export function remember<Key extends keyof Kept>(db: Queryable, key: Key, value: Kept[Key] | undefined) {
  return writeState(db, `updates:${key}`, { value });
}

/** Since somebody last wrote, up to a day. */
export async function readQuietMinutes(db: Queryable): Promise<number> {
  return (await hasWork(db)) ? 0 : readMinutesSinceMessage(db);
}

/** A turn runs or waits, or a job runs in the background. */
export async function hasWork(db: Queryable): Promise<boolean> {
  return (await hasOpenRow(db, {})) || (await listRunningJobs(db)).length > 0;
}
