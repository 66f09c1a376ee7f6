import { readUpdateMode, type UpdateStatus } from './update-status.ts';

const DAY_MS = 86_400_000;
const WARNING_DAYS = 60;

/** This long before its release's end of life, a machine moves to the next one unasked. */
export const MOVE_DAYS = 30;

/** Used until FreeBSD's update server has given the date. */
const END_OF_LIFE: Record<string, string> = { '15.1': '2027-03-31', '15.2': '2027-09-30' };

interface EndOfLife {
  /** The release's last day with patches. */
  day: string;
  daysLeft: number;
  /** A sentence that gives the day. */
  news: string;
  /** From 60 days before: that sentence, and the cure. */
  warning?: string;
}

/** Undefined while the day is not known. */
export function findEndOfLife(
  { freebsd, endOfLife, waiting }: Pick<UpdateStatus, 'freebsd' | 'endOfLife' | 'waiting'>,
  now: Date,
): EndOfLife | undefined {
  const release = nameRelease(freebsd);
  const day = endOfLife?.slice(0, 10) ?? END_OF_LIFE[release];
  if (!day) return undefined;
  const daysLeft = Math.ceil((Date.parse(day) - now.getTime()) / DAY_MS);
  const news =
    daysLeft < 0
      ? `FreeBSD ${release} has had no security patches since ${day}.`
      : `FreeBSD ${release} gets security patches ${daysLeft <= WARNING_DAYS ? 'only ' : ''}until ${day}.`;
  const cure = waiting?.nextFreebsd
    ? `Send /update to move to FreeBSD ${nameRelease(waiting.nextFreebsd)}.`
    : 'Send /update to look for a later FreeBSD. If there is none, upgrade with a newer Clawdie image.';
  return { day, daysLeft, news, warning: daysLeft <= WARNING_DAYS ? `${news} ${cure}` : undefined };
}

/** A sentence, if the machine will move to FreeBSD's next release by itself. */
export function announceMove(status: UpdateStatus, settings: Record<string, string | undefined>, now: Date): string {
  const end = findEndOfLife(status, now);
  if (!end || !status.waiting?.nextFreebsd || readUpdateMode(settings) === 'off') return '';
  const from = new Date(Date.parse(end.day) - MOVE_DAYS * DAY_MS).toISOString().slice(0, 10);
  return `Otherwise the machine moves to FreeBSD ${nameRelease(status.waiting.nextFreebsd)} by itself, on a night after ${from}.`;
}

/** As in 15.2. */
export function nameRelease(level: string): string {
  return level.split('-')[0] as string;
}
