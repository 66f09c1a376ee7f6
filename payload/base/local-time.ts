import type { Env } from './environment.ts';

const DAY_MS = 24 * 60 * 60_000;
const formats = new Map<string, Intl.DateTimeFormat>();

export function operatorTimeZone({ env }: { env: Env }): string {
  if (env.TIMEZONE) return env.TIMEZONE;
  // Intl's data takes megabytes of memory, which a machine on UTC need not load.
  const year = new Date().getFullYear();
  const onUtc = [0, 6].every((month) => new Date(year, month).getTimezoneOffset() === 0);
  return onUtc ? 'UTC' : Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** `2027-03-28 09:05` */
export function formatLocal(instant: Date | string, timeZone: string): string {
  return new Date(wallClock(new Date(instant).getTime(), timeZone)).toISOString().slice(0, 16).replace('T', ' ');
}

/** `2027-03-28` */
export function localDay(instant: Date, timeZone: string): string {
  return formatLocal(instant, timeZone).slice(0, 10);
}

export function addDays(day: string, days: number): string {
  return new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
}

/** When the zone's clocks show this. A time shown twice means the first; one that is skipped moves on by the gap. */
export function findInstant(day: string, time: string, timeZone: string): Date {
  const wanted = Date.parse(`${day}T${time}Z`);
  const withOffsetAt = (near: number) => wanted - (wallClock(near, timeZone) - near);
  const [before, after] = [withOffsetAt(wanted - DAY_MS), withOffsetAt(wanted + DAY_MS)];
  return new Date([before, after].find((instant) => wallClock(instant, timeZone) === wanted) ?? before);
}

/** What the zone's clocks show, as if it were UTC. */
function wallClock(instant: number, timeZone: string): number {
  if (timeZone === 'UTC') return instant;
  const format = formats.get(timeZone) ?? createFormat(timeZone);
  formats.set(timeZone, format);
  const parts = format.formatToParts(instant);
  const part = (type: string) => Number(parts.find((candidate) => candidate.type === type)?.value);
  return Date.UTC(part('year'), part('month') - 1, part('day'), part('hour'), part('minute'), part('second'));
}

function createFormat(timeZone: string): Intl.DateTimeFormat {
  const numeric = ['year', 'month', 'day', 'hour', 'minute', 'second'].map((field) => [field, 'numeric']);
  return new Intl.DateTimeFormat('en-US', { timeZone, hourCycle: 'h23', ...Object.fromEntries(numeric) });
}

/** An instant, and the operator's time zone. */
export interface Moment {
  now: Date;
  timeZone: string;
}

/** `Sun 2027-03-28` or `Sun 2027-03-28 09:05`, of a day or a time that is local already. */
export function withWeekday(local: string): string {
  return `${new Date(local.slice(0, 10)).toUTCString().slice(0, 3)} ${local}`;
}

/** Whether it is a day such as `2027-03-28` that the calendar has. */
export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && addDays(text, 0) === text;
}
