import type { BackupStatus } from '../../contract/backup-status.ts';
import { findEndOfLife, MOVE_DAYS } from '../../contract/end-of-life.ts';
import type { Pulse } from '../../contract/pulse.ts';
import { hasPatches, type UpdateMode, type UpdateStatus } from '../../contract/update-status.ts';
import type { Logbook } from './logbook.ts';

export interface Facts {
  now: Date;
  logbook: Logbook;
  /** Undefined if the gateway gave no answer. */
  pulse?: Pulse;
  mode: UpdateMode;
  updates: UpdateStatus;
  /** Undefined unless backups are set up. */
  backup?: BackupStatus;
  /** A setting was changed by hand, or a file that holds settings is lost. */
  hasEdits: boolean;
  /** A backup or an update is running. */
  isLocked: boolean;
}

/** In minutes, as every time here is. cron starts a round this often. */
export const ROUND = 5;
const [HOUR, DAY] = [60, 24 * 60];

/** In the order of a round. A chore that has begun rests for at least `rest`, whether or not it succeeds. */
export const SCHEDULE = {
  watch: { rest: 0, isDue: () => true },
  adopt: { rest: 0, isDue: ({ hasEdits }) => hasEdits },
  upkeep: { rest: 0, isDue: ({ now }) => now.getMinutes() % 15 < ROUND },
  notice: { rest: 30, isDue: (facts) => isDown(facts) && since(facts.logbook.done.notice, facts.now) >= DAY },
  backup: { rest: HOUR, isDue: ({ backup, now }) => backup !== undefined && isBackupDue(backup, now) },
  checkpoint: { rest: 6 * HOUR, isDue: (facts) => isNightly(sinceDone('checkpoint', facts), facts.now) },
  check: { rest: 15, isDue: isCheckDue },
  patch: { rest: 20 * HOUR, isDue: isPatchDue },
  retry: { rest: 6 * HOUR, isDue: isRetryDue },
  move: { rest: 20 * HOUR, isDue: isMoveDue },
  restart: { rest: 12 * HOUR, isDue: isRestartDue },
  scrub: { rest: DAY, isDue: (facts) => sinceDone('scrub', facts) >= 28 * DAY },
} satisfies Record<string, { rest: number; isDue(facts: Facts): boolean }>;

export type Chore = keyof typeof SCHEDULE;

export function listDue(facts: Facts): Chore[] {
  // Rounds are never exactly five minutes apart.
  const hasRested = (chore: Chore) => since(facts.logbook.begun[chore], facts.now) + ROUND / 2 >= SCHEDULE[chore].rest;
  return (Object.keys(SCHEDULE) as Chore[]).filter((chore) => hasRested(chore) && SCHEDULE[chore].isDue(facts));
}

/** Rounds are counted, so that neither the clock nor a night with the power off adds to the half hour. */
function isDown({ logbook }: Facts): boolean {
  return (logbook.missed?.rounds ?? 0) > 30 / ROUND;
}

/** A failed backup is tried again sooner. */
export function isBackupDue({ lastGood, failure }: BackupStatus, now: Date): boolean {
  const minutes = since(failure?.at ?? lastGood?.at, now);
  return isNightly(minutes, now) || (failure !== undefined && minutes >= 6 * HOUR);
}

/** Once after each three o'clock, so that a machine which is off then catches up when it is switched on. */
function isNightly(minutes: number, now: Date): boolean {
  const sinceThree = ((now.getHours() + 21) % 24) * HOUR + now.getMinutes() + 1;
  return minutes >= Math.max(HOUR, sinceThree);
}

/** Only a machine that has never had an answer asks again within the hour. */
function isCheckDue(facts: Facts): boolean {
  const { now, mode, updates, logbook } = facts;
  if (mode === 'off' || updates.lastResult?.outcome === 'on-trial') return false;
  if (updates.checkedAt && since(logbook.begun.check, now) < HOUR) return false;
  return since(updates.checkedAt, now) >= (isNight(facts) ? 3 : 27) * HOUR;
}

/** The longer patches have waited, the less they ask for: a machine may be off every night, or never idle. */
function isPatchDue(facts: Facts): boolean {
  const { now, mode, updates, logbook } = facts;
  if (mode !== 'security' || !hasPatches(updates.waiting) || updates.lastResult?.outcome === 'on-trial') return false;
  const days = since(logbook.waitingSince ?? now.getTime(), now) / DAY;
  if (isNight(facts)) return days >= 2 || isQuiet(facts, 5);
  return days >= 5 || (days >= 3 && isQuiet(facts, HOUR));
}

/** FreeBSD's patches have fallen back together with packages, and should not have to wait for another night. */
function isRetryDue({ mode, updates: { lastResult, tried, waiting } }: Facts): boolean {
  const hasFailed = lastResult?.task === 'update' && lastResult.outcome === 'failed';
  return mode !== 'off' && hasFailed && tried?.alone === false && waiting?.freebsd !== undefined;
}

/** To FreeBSD's next release. As with patches, it asks for less as the end of life comes nearer. */
function isMoveDue(facts: Facts): boolean {
  const { now, mode, updates } = facts;
  const days = findEndOfLife(updates, now)?.daysLeft ?? Number.POSITIVE_INFINITY;
  if (mode === 'off' || !updates.waiting?.nextFreebsd || updates.lastResult?.outcome === 'on-trial') return false;
  if (isNight(facts)) return days <= MOVE_DAYS - 5 || (days <= MOVE_DAYS && isQuiet(facts, 5));
  return days <= 0 || (days <= MOVE_DAYS / 2 && isQuiet(facts, HOUR));
}

/** A patch that somebody else prepared waits for the night. It can't wait for ever, since it holds up all later ones. */
function isRestartDue(facts: Facts): boolean {
  const { task, outcome, at } = facts.updates.lastResult ?? {};
  const isOwn = facts.logbook.prepared === at;
  const isAllowed = facts.mode === 'security' || (facts.mode === 'notify' && isOwn);
  if (!isAllowed || task !== 'update' || outcome !== 'on-trial') return false;
  const isOverdue = since(at, facts.now) >= (isOwn ? 3 * HOUR : 2 * DAY);
  return isOverdue || ((isOwn || isNight(facts)) && isQuiet(facts, 5) && !facts.isLocked);
}

function isQuiet({ pulse }: Facts, minutes: number): boolean {
  return !pulse || pulse.quietMinutes >= minutes;
}

/** From three to five. Each machine's night begins at a minute of its own, so that they do not all ask FreeBSD's servers at once. */
export function isNight({ now, logbook }: Facts): boolean {
  const minutes = now.getHours() * HOUR + now.getMinutes();
  return minutes >= 3 * HOUR + (logbook.opened % HOUR) && minutes < 5 * HOUR;
}

function sinceDone(chore: 'checkpoint' | 'scrub', { logbook, now }: Facts): number {
  return since(logbook.done[chore] ?? logbook.opened, now);
}

/** A time in the future was written by a wrong clock, and counts as never. One that is only just ahead counts as now. */
export function since(time: string | number | undefined, now: Date): number {
  const minutes = (now.getTime() - new Date(time ?? Number.NaN).getTime()) / 60_000;
  return minutes > -ROUND ? Math.max(minutes, 0) : Number.POSITIVE_INFINITY;
}
