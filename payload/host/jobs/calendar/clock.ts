import ICAL from 'ical.js';
import { findInstant, formatLocal } from '../../../base/local-time.ts';

export const DAY_MS = 86_400_000;

/** A time as a calendar states it. Repeats and moves are counted on its clock, so they keep their hour across summer time. */
export interface Stamp {
  /** What the clock shows, as if it were UTC. */
  wall: number;
  isDate: boolean;
  /** `UTC` or a TZID. Unset, it is the calendar's own zone, or else the person's. */
  zone?: string;
}

export interface Clock {
  toInstant(stamp: Stamp): number;
  /** The same instant, stated in the way of `like`. */
  restate(instant: number, like: Stamp): Stamp;
}

const validZones = new Map<string, boolean>();

/** The system's rules come first, since a calendar's own copy may be old or missing. Outlook's names have only that copy. */
export function createClock(calendar: ICAL.Component, homeZone: string): Clock {
  const usualZone = findKnownZone(String(calendar.getFirstPropertyValue('x-wr-timezone'))) ?? homeZone;
  function toInstant({ wall, isDate, zone = usualZone }: Stamp): number {
    const text = new Date(wall).toISOString().slice(0, 19);
    const known = isDate ? homeZone : findKnownZone(zone);
    const described = !known && (calendar.getTimeZoneByID(zone) ?? calendar.getTimeZoneByID(`${zone}:`));
    if (described) return wall - described.utcOffset(ICAL.Time.fromDateTimeString(text)) * 1000;
    return findInstant(text.slice(0, 10), text.slice(11), known ?? homeZone).getTime();
  }
  function restate(instant: number, like: Stamp): Stamp {
    if (like.isDate) return { ...like, wall: Date.parse(formatLocal(new Date(instant), homeZone).slice(0, 10)) };
    const offsetAt = (wall: number) => wall - toInstant({ ...like, wall });
    const walls = [instant - DAY_MS, instant + DAY_MS].map((near) => instant + offsetAt(near));
    return { ...like, wall: walls.find((wall) => toInstant({ ...like, wall }) === instant) ?? (walls[1] as number) };
  }
  return { toInstant, restate };
}

/** Some programs put a prefix before the name, as in `/mozilla.org/20050126_1/Europe/Berlin`. */
function findKnownZone(zone: string): string | undefined {
  const parts = zone.split('/');
  return [zone, parts.slice(-3).join('/'), parts.slice(-2).join('/')].find((timeZone) => {
    // Intl takes abbreviations such as BST for other places than calendars mean.
    if (!timeZone.includes('/')) return /^(UTC|GMT|[CEW]ET)$/.test(timeZone);
    if (!validZones.has(timeZone)) {
      try {
        validZones.set(timeZone, Boolean(new Intl.DateTimeFormat('en-US', { timeZone })));
      } catch {
        validZones.set(timeZone, false);
      }
    }
    return validZones.get(timeZone);
  });
}

/** From `2027-03-28`, `2027-03-28T09:00:00` or the same with `Z`. */
export function toStamp(text: string, zone?: string): Stamp {
  const [, day, time] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d))?/.exec(text) ?? [];
  const wall = Date.parse(`${day}T${time ?? '00:00:00'}Z`);
  if (Number.isNaN(wall)) throw new Error('A time in it makes no sense.');
  return time ? { wall, isDate: false, zone: text.endsWith('Z') ? 'UTC' : zone } : { wall, isDate: true };
}

export function toText({ wall, isDate, zone }: Stamp): string {
  return new Date(wall).toISOString().slice(0, isDate ? 10 : 19) + (!isDate && zone === 'UTC' ? 'Z' : '');
}

/** Every value of every property of that name. A period has an `end`. */
export function readStamps(event: ICAL.Component, name: string): (Stamp & { end?: Stamp })[] {
  return event.getAllProperties(name).flatMap((property) => {
    const [, { tzid }, , ...values] = property.toJSON();
    return (values as (string | string[])[]).map((value) => {
      const [first = '', second] = [value].flat();
      const start = toStamp(first, tzid);
      if (!second) return start;
      const isLength = /^[+-]?P/.test(second);
      return {
        ...start,
        end: isLength
          ? { ...start, wall: start.wall + ICAL.Duration.fromString(second).toSeconds() * 1000 }
          : toStamp(second, tzid),
      };
    });
  });
}

/** Replaces the properties of that name. Parameters of the old ones that say nothing of the time are kept. */
export function writeStamps(event: ICAL.Component, name: string, stamps: (Stamp & { end?: Stamp })[]): void {
  const { tzid: _, ...kept } = event.getFirstProperty(name)?.toJSON()[1] ?? {};
  event.removeAllProperties(name);
  for (const { end, ...stamp } of stamps) {
    const parameters = { ...kept, ...(!stamp.isDate && stamp.zone && stamp.zone !== 'UTC' && { tzid: stamp.zone }) };
    const typed = end ? ['period', [toText(stamp), toText(end)]] : [stamp.isDate ? 'date' : 'date-time', toText(stamp)];
    event.addProperty(new ICAL.Property([name, parameters, ...typed]));
  }
}
