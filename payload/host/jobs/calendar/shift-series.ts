import type ICAL from 'ical.js';
import { type Clock, DAY_MS, readStamps, type Stamp, toStamp, toText, writeStamps } from './clock.ts';
import { alignTo, readRules, readStart } from './series.ts';

const WEEKDAYS = ['SU', 'MO', 'TU', 'WE', 'TH', 'FR', 'SA'];

/** Moves every time of a series by `ms` on its clock. What was cancelled or moved singly stays so. */
export function shiftSeries(master: ICAL.Component, exceptions: ICAL.Component[], ms: number, clock: Clock): void {
  const start = readStart(master);
  const shift = (stamp: Stamp): Stamp => ({
    ...start,
    wall: clock.restate(clock.toInstant(alignTo(start, stamp)), start).wall + ms,
  });
  const shiftAll = (event: ICAL.Component, names: string[]) => {
    for (const name of names)
      writeStamps(
        event,
        name,
        readStamps(event, name).map((stamp) => ({ ...shift(stamp), end: stamp.end && shift(stamp.end) })),
      );
  };
  const days = Math.floor((start.wall + ms) / DAY_MS) - Math.floor(start.wall / DAY_MS);
  for (const rule of readRules(master)) {
    turnRule(rule, days);
    if (!rule.until) continue;
    const until = toStamp(String(rule.until), start.zone);
    rule.until = until.isDate ? toText({ ...until, wall: until.wall + days * DAY_MS }) : toUntil(shift(until), clock);
  }
  for (const event of exceptions) {
    const [id] = readStamps(event, 'recurrence-id');
    const isInPlace = id && clock.toInstant(alignTo(start, id)) === clock.toInstant(readStart(event));
    shiftAll(event, isInPlace ? ['recurrence-id', 'dtstart', 'dtend'] : ['recurrence-id']);
  }
  shiftAll(master, ['dtstart', 'dtend', 'exdate', 'rdate']);
}

/** A rule's end is in UTC, unless its start has no zone. */
export function toUntil(stamp: Stamp, clock: Clock): string {
  return toText(stamp.isDate || !stamp.zone ? stamp : { wall: clock.toInstant(stamp), isDate: false, zone: 'UTC' });
}

function turnRule(rule: Record<string, unknown>, days: number): void {
  const parts = Object.keys(rule).filter((name) => name.startsWith('by'));
  const weekdays = [rule.byday ?? []].flat() as string[];
  const isWeekly = ['DAILY', 'WEEKLY'].includes(String(rule.freq)) && parts.every((name) => name === 'byday');
  const canTurn = isWeekly && (weekdays.length < 2 || Number(rule.interval ?? 1) === 1);
  if (parts.some((name) => /hour|minute|second/.test(name)) || (days !== 0 && !canTurn))
    throw new Error('Its rule cannot be moved like that. Cancel the following times, and add a new series.');
  if (weekdays.length > 0) rule.byday = weekdays.map((day) => WEEKDAYS[(((WEEKDAYS.indexOf(day) + days) % 7) + 7) % 7]);
}
