import { uptime } from 'node:os';
import { formatDuration } from '../../base/format.ts';
import { localTime } from '../../base/identity.ts';
import { readBackupStatus } from '../../reporting/backup-state.ts';
import type { Address } from '../../store/address.ts';
import { deleteState, readState, writeState } from '../../store/database/state.ts';
import type { Needs } from './needs.ts';

export const RESTART_STATE = 'settings:restart';

/** A restart that the operator has asked for, until they have heard how it ended. */
export interface Restart {
  what: 'assistant' | 'machine';
  at: number;
  chat?: Address;
}

const REMINDER_STATE = 'settings:backup-reminder';
const DAY_MS = 86_400_000;
const [FIRST_DAYS, LATER_DAYS] = [7, 90];

export async function reportRestart({ db, sendTo }: Needs): Promise<void> {
  const restart = await readState<Restart>(db, RESTART_STATE);
  if (!restart) return;
  const { what, at, chat } = restart;
  const sinceMs = Date.now() - at;
  if (process.uptime() * 1000 > sinceMs) return;
  const text =
    what === 'machine' && uptime() * 1000 > sinceMs + 60_000
      ? 'I am back, but the machine itself did not restart. Send /restart to try again.'
      : `I am back. Restarting the ${what} took ${formatDuration(sinceMs)}.`;
  await sendTo(chat ?? 'operator', text, `restart:${at}`);
  await deleteState(db, RESTART_STATE);
}

/** After a week without backups, and then every three months, by day. */
export async function remindOfBackup({ db, env, paths, sendTo }: Needs, now: Date): Promise<void> {
  if (await readBackupStatus(paths)) return deleteState(db, REMINDER_STATE);
  const inDays = (days: number) => now.getTime() + days * DAY_MS;
  const dueAt = await readState<number>(db, REMINDER_STATE);
  // A date beyond the longest wait was set by a clock that was wrong.
  if (!dueAt || dueAt > inDays(LATER_DAYS)) return writeState(db, REMINDER_STATE, inDays(FIRST_DAYS));
  const time = localTime(env, now).slice(-5);
  if (now.getTime() < dueAt || time < '10:00' || time >= '20:00') return;
  const text =
    'This machine has no backup. If its disk fails, our conversations, notes and reminders are gone. A USB disk is all that it takes.';
  await sendTo(
    'operator',
    { text, buttons: [{ label: 'Set up backups', command: '/backup setup' }] },
    `no-backup:${dueAt}`,
  );
  await writeState(db, REMINDER_STATE, inDays(LATER_DAYS));
}
