import ICAL from 'ical.js';
import { type Clock, DAY_MS, readStamps, type Stamp, toStamp, toText } from './clock.ts';
import type { Span } from './events.ts';

/** The components that share a UID. An invitation to one time of another's series has no `master`. */
export interface Series {
  master?: ICAL.Component;
  /** By slot. */
  exceptions: Map<number, ICAL.Component>;
}

/** A rule such as "every 30 February" would otherwise be searched for ever. */
const MOST_STEPS = 100_000;

export function readSeries(events: ICAL.Component[], clock: Clock): Series {
  const revision = (event: ICAL.Component) => Number(event.getFirstPropertyValue('sequence') ?? 0);
  const oldestFirst = events.toSorted((a, b) => revision(a) - revision(b));
  const master = oldestFirst.findLast((event) => !event.hasProperty('recurrence-id'));
  const start = master && readStart(master);
  const exceptions = new Map<number, ICAL.Component>();
  for (const event of oldestFirst) {
    const [id] = readStamps(event, 'recurrence-id');
    if (id) exceptions.set(clock.toInstant(start ? alignTo(start, id) : id), event);
  }
  return { master, exceptions };
}

export function repeats({ master, exceptions }: Series): boolean {
  return exceptions.size > 0 || Boolean(master && (readRules(master).length > 0 || master.hasProperty('rdate')));
}

export function readStart(event: ICAL.Component): Stamp {
  const [start] = [...readStamps(event, 'dtstart'), ...readStamps(event, 'recurrence-id')];
  if (!start) throw new Error('It has no start.');
  return start;
}

/** Programs name a time of a series by a mere day, without its zone, or by a midnight where the series has whole days. */
export function alignTo(start: Stamp, stamp: Stamp): Stamp {
  const midnight = (wall: number) => Math.floor(wall / DAY_MS) * DAY_MS;
  // Outlook gives that midnight in UTC, which can be on the evening before.
  if (start.isDate) return { ...start, wall: midnight(stamp.wall + (stamp.zone === 'UTC' ? DAY_MS / 2 : 0)) };
  if (stamp.isDate) return { ...start, wall: stamp.wall + start.wall - midnight(start.wall) };
  return { ...stamp, zone: stamp.zone ?? start.zone };
}

/** When the event would begin and end if it started at `start`. Days count on the clock, and hours as they pass. */
export function findSpan(event: ICAL.Component, start: Stamp, clock: Clock): Span {
  const [own, from] = [readStart(event), clock.toInstant(start)];
  const [end] = readStamps(event, 'dtend');
  const duration = event.getFirstPropertyValue('duration') as ICAL.Duration | null;
  const later = (ms: number) => clock.toInstant({ ...start, wall: start.wall + ms });
  if (own.isDate) {
    const length = end ? end.wall - own.wall : (duration?.toSeconds() ?? 0) * 1000;
    return { from, to: later(Math.max(1, Math.ceil(length / DAY_MS)) * DAY_MS) };
  }
  const days = duration && !duration.isNegative ? (duration.weeks * 7 + duration.days) * DAY_MS : 0;
  const to = end
    ? from + clock.toInstant({ ...end, zone: end.zone ?? own.zone }) - clock.toInstant(own)
    : later(days) + (duration?.toSeconds() ?? 0) * 1000 - days;
  return { from: Math.min(from, to), to: Math.max(from, to) };
}

/** The starts that the master gives within the span, by slot, less those that it excludes. A few near the span may be among them. */
export function listSlots(
  master: ICAL.Component,
  { from, to }: Span,
  clock: Clock,
): Map<number, Stamp & { end?: Stamp }> {
  const start = readStart(master);
  const isNear = ({ wall }: Stamp) => wall >= from - DAY_MS && wall <= to + DAY_MS;
  const ruled = readRules(master).flatMap((rule) =>
    followRule(rule, start, { from: from - DAY_MS, to: to + DAY_MS }, clock),
  );
  const added = readStamps(master, 'rdate').map((stamp) => ({ ...alignTo(start, stamp), end: stamp.end }));
  const slots = new Map([start, ...ruled, ...added].filter(isNear).map((stamp) => [clock.toInstant(stamp), stamp]));
  for (const excluded of readStamps(master, 'exdate').filter(isNear))
    slots.delete(clock.toInstant(alignTo(start, excluded)));
  return slots;
}

/** As jCal has them, so that a change to one is a change to the event. */
export function readRules(event: ICAL.Component): Record<string, unknown>[] {
  const rules = event.getAllProperties('rrule').map((property) => property.toJSON()[3]);
  // Some holiday calendars give every event an empty one.
  return rules.filter((rule) => rule?.freq);
}

/** `walls` is a span of clock times. */
function followRule({ until, ...rule }: Record<string, unknown>, start: Stamp, walls: Span, clock: Clock): Stamp[] {
  const given = until ? toStamp(String(until), start.zone) : undefined;
  const last = given?.isDate ? { ...start, wall: given.wall + DAY_MS - 1000 } : given;
  const lastInstant = last && !start.isDate ? clock.toInstant(last) : Infinity;
  const lastWall = Math.min(walls.to, last ? last.wall + (start.isDate ? 0 : DAY_MS) : Infinity);
  if (lastWall < walls.from || lastWall < start.wall) return [];

  const first = ICAL.Time.fromString(toText({ ...start, zone: undefined }), undefined);
  const iterator = ICAL.Recur.fromData(rule).iterator(first);
  const isAllowed = iterator.check_contracting_rules.bind(iterator);
  const readWall = () => toStamp(iterator.last.toString()).wall;
  let steps = 0;
  iterator.check_contracting_rules = () => {
    if (++steps > MOST_STEPS) throw new Error('It repeats too often to follow.');
    return isAllowed() || readWall() > lastWall;
  };
  const stamps: Stamp[] = [];
  while (iterator.next()) {
    const stamp = { ...start, wall: readWall() };
    if (stamp.wall > lastWall) break;
    if (stamp.wall >= walls.from && (lastInstant === Infinity || clock.toInstant(stamp) <= lastInstant))
      stamps.push(stamp);
  }
  return stamps;
}
