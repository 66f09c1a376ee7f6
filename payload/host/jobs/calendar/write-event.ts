import ICAL from 'ical.js';
import { type Clock, createClock, DAY_MS, readStamps, type Stamp, toStamp, toText, writeStamps } from './clock.ts';
import { describeZone } from './describe-zone.ts';
import type { EventFields, EventOrder } from './events.ts';
import { alignTo, findSpan, listSlots, readRules, readSeries, readStart, repeats, type Series } from './series.ts';
import { shiftSeries, toUntil } from './shift-series.ts';

type Order<Action> = Extract<EventOrder, { action: Action }>;

const HOUR_MS = 3_600_000;
const RULE_PART =
  /^(FREQ=(DAI|WEEK|MONTH|YEAR)LY|(INTERVAL|COUNT)=[1-9]\d*|UNTIL=\d{8}(T\d{6}Z?)?|(BY[A-Z]+|WKST)=[-+,\w]+)$/;

/** Changes the parsed event in place, so all that it does not touch is written back as it came. */
export function writeEvent(text: string, order: EventOrder & { timeZone: string }): string | null {
  const calendar =
    order.action === 'add' ? new ICAL.Component('vcalendar') : ICAL.Component.fromString(markDates(text));
  const clock = createClock(calendar, order.timeZone);
  const series = readSeries(calendar.getAllSubcomponents('vevent'), clock);
  const touched =
    order.action === 'add'
      ? [add(calendar, order, clock)]
      : order.action === 'change'
        ? change(calendar, series, order, clock)
        : cancel(calendar, series, order, clock);
  if (!touched) return null;
  const now = toStamp(`${new Date().toISOString().slice(0, 19)}Z`);
  for (const event of touched) {
    for (const name of ['dtstamp', 'last-modified']) writeStamps(event, name, [now]);
    if (order.action !== 'add')
      event.updatePropertyWithValue('sequence', Number(event.getFirstPropertyValue('sequence') ?? 0) + 1);
    const { zone, wall } = readStart(event);
    const isOurs = order.action !== 'cancel' && zone === order.zone && zone !== 'UTC';
    if (
      zone &&
      isOurs &&
      !calendar.getAllSubcomponents('vtimezone').some((one) => one.getFirstPropertyValue('tzid') === zone)
    )
      calendar.toJSON()[2].unshift(describeZone(zone, wall, event.hasProperty('rrule') ? 30 : 2).toJSON());
  }
  return `${ICAL.stringify(calendar.toJSON()).trimEnd()}\r\n`;
}

function add(calendar: ICAL.Component, order: Order<'add'>, clock: Clock): ICAL.Component {
  const { uid, rule, remindMinutes, organizer, invite = [] } = order;
  calendar.addPropertyWithValue('version', '2.0');
  calendar.addPropertyWithValue('prodid', '-//Clawdie//EN');
  const event = calendar.addSubcomponent(new ICAL.Component('vevent'));
  event.addPropertyWithValue('uid', uid);
  writeStamps(event, 'dtstart', [toStamp(order.start, order.zone)]);
  if (!readStart(event).isDate) event.addPropertyWithValue('duration', ICAL.Duration.fromSeconds(HOUR_MS / 1000));
  setTimes(event, order, clock);
  setWords(event, order);
  if (rule) addRule(event, rule, clock);
  if (invite.length > 0) event.addPropertyWithValue('organizer', `mailto:${organizer}`);
  for (const address of invite)
    event.addProperty(
      new ICAL.Property(['attendee', { partstat: 'NEEDS-ACTION', rsvp: 'TRUE' }, 'cal-address', `mailto:${address}`]),
    );
  if (remindMinutes !== undefined) {
    const alarm = event.addSubcomponent(new ICAL.Component('valarm'));
    alarm.addPropertyWithValue('action', 'DISPLAY');
    alarm.addPropertyWithValue('description', 'Reminder');
    alarm.addPropertyWithValue('trigger', ICAL.Duration.fromSeconds(-remindMinutes * 60));
  }
  return event;
}

function addRule(event: ICAL.Component, typed: string, clock: Clock): void {
  const parts = typed
    .toUpperCase()
    .replace(/^RRULE:|\s/g, '')
    .replace(/(?<=UNTIL=[^;]*)[-:]/g, '')
    .split(';')
    .filter(Boolean);
  const has = (name: string) => parts.some((part) => part.startsWith(name));
  if (!parts.every((part) => RULE_PART.test(part)) || !has('FREQ') || (has('COUNT') && has('UNTIL')))
    throw new Error('Write the repeat as an RRULE, such as FREQ=WEEKLY;BYDAY=MO,WE;UNTIL=20271231.');
  event.addProperty(ICAL.Property.fromString(`RRULE:${parts.join(';')}`));
  const [rule = {}] = readRules(event);
  const start = readStart(event);
  if (rule.until) {
    const until = toStamp(String(rule.until), start.zone);
    const last = start.isDate
      ? alignTo(start, { ...until, zone: undefined })
      : until.isDate
        ? { ...start, wall: until.wall + DAY_MS - 1000 }
        : until;
    if (clock.toInstant(last) < clock.toInstant(start)) throw new Error('The repeat ends before it starts.');
    rule.until = toUntil(last, clock);
  }
  // Calendars disagree on a series whose start is not one of its rule's days.
  const first = ICAL.Time.fromString(toText({ ...start, zone: undefined }), undefined);
  const weekday = ICAL.Recur.numericDayToIcalDay(first.dayOfWeek());
  const days = [rule.byday ?? weekday].flat() as string[];
  if (!days.some((day) => day.endsWith(weekday)))
    throw new Error(`The start is a ${weekday}, which is not among the days of the repeat. Start on its first time.`);
}

function change(calendar: ICAL.Component, series: Series, order: Order<'change'>, clock: Clock): ICAL.Component[] {
  const { master, exceptions } = series;
  const { slot } = order;
  if (!master || slot === undefined || order.scope === 'this') {
    const event =
      slot === undefined ? master : (exceptions.get(slot) ?? (master && addException(calendar, master, slot, clock)));
    if (!event) throw new Error('That time is not in the event.');
    setTimes(event, order, clock);
    setWords(event, order);
    return [event];
  }
  const all = [master, ...exceptions.values()];
  const old = (['summary', 'location', 'description'] as const).map((name) => master.getFirstPropertyValue(name));
  for (const event of all) {
    // What was changed for one time alone stays.
    const follows = (index: number, name: string) => event.getFirstPropertyValue(name) === old[index];
    setWords(event, {
      title: follows(0, 'summary') ? order.title : undefined,
      location: follows(1, 'location') ? order.location : undefined,
      notes: follows(2, 'description') ? order.notes : undefined,
    });
  }
  if (!order.start && !order.end) return all;
  const start = readStart(master);
  const was = clock.restate(slot, start);
  const wanted = planTimes(master, was, order, clock);
  if (wanted.start.isDate !== start.isDate)
    throw new Error(
      'A whole series cannot change between whole days and hours. Cancel the following times, and add a new series.',
    );
  const ms = clock.restate(clock.toInstant(wanted.start), start).wall - was.wall;
  if (ms !== 0) shiftSeries(master, [...exceptions.values()], ms, clock);
  const moved = readStart(master);
  const end = start.isDate
    ? { ...moved, wall: moved.wall + wanted.end.wall - wanted.start.wall }
    : clock.restate(clock.toInstant(moved) + clock.toInstant(wanted.end) - clock.toInstant(wanted.start), moved);
  writeTimes(master, { start: moved, end });
  return all;
}

/** A copy of the master, with its alarms and its unknown fields, for one time. */
function addException(calendar: ICAL.Component, master: ICAL.Component, slot: number, clock: Clock): ICAL.Component {
  const start = clock.restate(slot, readStart(master));
  const event = calendar.addSubcomponent(new ICAL.Component(structuredClone(master.toJSON())));
  for (const name of ['rrule', 'rdate', 'exdate', 'exrule']) event.removeAllProperties(name);
  writeStamps(event, 'recurrence-id', [start]);
  writeTimes(event, { start, end: clock.restate(findSpan(master, start, clock).to, start) });
  return event;
}

/** Gives undefined if nothing is left. */
function cancel(
  calendar: ICAL.Component,
  series: Series,
  { slot, scope }: Order<'cancel'>,
  clock: Clock,
): ICAL.Component[] | undefined {
  const { master, exceptions } = series;
  if (slot === undefined || scope === 'all' || !repeats(series)) return undefined;
  const isCancelled = (other: number) => other === slot || (scope === 'following' && other > slot);
  for (const [other, event] of exceptions) if (isCancelled(other)) calendar.removeSubcomponent(event);
  if (!master) return calendar.getFirstSubcomponent('vevent') ? [] : undefined;
  const start = readStart(master);
  const stamp = clock.restate(slot, start);
  if (scope === 'this') {
    writeStamps(master, 'exdate', [...readStamps(master, 'exdate'), stamp]);
    return [master];
  }
  if (slot <= clock.toInstant(start)) return undefined;
  // A time that was added by its date may lie beyond the rule's own end, which must not move later.
  const probe = new ICAL.Component(structuredClone(master.toJSON()));
  for (const name of ['rdate', 'exdate']) probe.removeAllProperties(name);
  const goesOn = [...listSlots(probe, { from: slot, to: slot + 5 * 366 * DAY_MS }, clock).keys()].some(isCancelled);
  for (const rule of goesOn ? readRules(master) : []) {
    delete rule.count;
    rule.until = toUntil({ ...stamp, wall: stamp.wall - (stamp.isDate ? DAY_MS : 1000) }, clock);
  }
  writeStamps(
    master,
    'rdate',
    readStamps(master, 'rdate').filter((added) => !isCancelled(clock.toInstant(alignTo(start, added)))),
  );
  return [master];
}

function setWords(event: ICAL.Component, { title, location, notes }: Omit<EventFields, 'zone'>): void {
  for (const [name, value] of Object.entries({ summary: title, location, description: notes })) {
    if (value === '') event.removeAllProperties(name);
    else if (value !== undefined)
      event.updatePropertyWithValue(name, value.replace(/\r\n?/g, '\n').replace(/(?![\n\t])\p{Cc}/gu, ''));
  }
}

function setTimes(event: ICAL.Component, fields: EventFields, clock: Clock): void {
  if (fields.start || fields.end) writeTimes(event, planTimes(event, readStart(event), fields, clock));
}

/** What is not given stays: the start, the length, and the zone that the event is in. */
function planTimes(
  event: ICAL.Component,
  was: Stamp,
  { start: typedStart, end: typedEnd, zone }: EventFields,
  clock: Clock,
) {
  const read = (text: string) => {
    const stamp = toStamp(text, zone);
    return stamp.isDate || was.isDate ? stamp : clock.restate(clock.toInstant(stamp), was);
  };
  const start = typedStart ? read(typedStart) : was;
  const given = typedEnd ? read(typedEnd) : undefined;
  if (given && given.isDate !== start.isDate)
    throw new Error('Give the start and the end both as days, or both with a time.');
  const { from, to } = findSpan(event, was, clock);
  const length = start.isDate === was.isDate ? to - from : start.isDate ? DAY_MS : HOUR_MS;
  const end = start.isDate
    ? { ...start, wall: given ? given.wall + DAY_MS : start.wall + Math.round(length / DAY_MS) * DAY_MS }
    : (given ?? clock.restate(clock.toInstant(start) + length, start));
  if (given && clock.toInstant(end) <= clock.toInstant(start)) throw new Error('The end must be after the start.');
  return { start, end };
}

function writeTimes(event: ICAL.Component, { start, end }: Record<'start' | 'end', Stamp>): void {
  event.removeAllProperties('duration');
  writeStamps(event, 'dtstart', [start]);
  writeStamps(event, 'dtend', end.wall === start.wall ? [] : [end]);
}

/** The library takes a day that is not marked as one for a time, and would write it back broken. */
function markDates(text: string): string {
  return text.replace(/^(DTSTART|DTEND|EXDATE|RDATE|RECURRENCE-ID)(?=:\d{8}[,\r\n])/gim, '$1;VALUE=DATE');
}
