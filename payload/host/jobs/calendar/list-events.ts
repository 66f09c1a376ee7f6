import ICAL from 'ical.js';
import { type Clock, createClock, DAY_MS, type Stamp } from './clock.ts';
import type { EventList, Occurrence, Span } from './events.ts';
import { findSpan, listSlots, readRules, readSeries, readStart, repeats } from './series.ts';

const LONGEST_TEXT = 4000;

/** An event that makes no sense is counted, and hides no other. */
export function listEvents(texts: string[], { timeZone, ...span }: Span & { timeZone: string }): EventList {
  const list: EventList = { events: [], unreadable: 0 };
  for (const [item, text] of texts.entries()) {
    const { calendar, unreadable } = parseLeniently(text);
    list.unreadable += unreadable;
    const clock = createClock(calendar, timeZone);
    const byUid = new Map<unknown, ICAL.Component[]>();
    for (const event of calendar.getAllSubcomponents('vevent')) {
      const uid = event.getFirstPropertyValue('uid') ?? event;
      byUid.set(uid, [...(byUid.get(uid) ?? []), event]);
    }
    for (const events of byUid.values()) {
      try {
        for (const occurrence of expand(events, span, clock)) list.events.push({ ...occurrence, item });
      } catch {
        list.unreadable++;
      }
    }
  }
  list.events.sort((a, b) => a.from - b.from || b.to - a.to);
  return list;
}

function parseLeniently(text: string): { calendar: ICAL.Component; unreadable: number } {
  const calendar = new ICAL.Component('vcalendar');
  const zone = /^X-WR-TIMEZONE[^:\n]*:(\S+)/im.exec(text)?.[1];
  if (zone) calendar.addPropertyWithValue('x-wr-timezone', zone);
  let unreadable = /BEGIN:VCALENDAR/i.test(text) ? 0 : 1;
  for (const block of text.split(/^(?=BEGIN:V(?:EVENT|TIMEZONE)\s*$)/im).slice(1)) {
    try {
      const end = /^END:V(EVENT|TIMEZONE)/im.exec(block) as RegExpExecArray;
      const component = ICAL.Component.fromString(block.slice(0, end.index + end[0].length));
      if (component.name === 'vevent' || component.hasProperty('tzid')) calendar.addSubcomponent(component);
    } catch {
      unreadable++;
    }
  }
  return { calendar, unreadable };
}

function expand(events: ICAL.Component[], span: Span, clock: Clock): Omit<Occurrence, 'item'>[] {
  const series = readSeries(events, clock);
  const { master, exceptions } = series;
  const found: (Span & { event: ICAL.Component; slot: number })[] = [];
  const place = (event: ICAL.Component, start: Stamp = readStart(event)) => ({
    event,
    ...findSpan(event, start, clock),
  });
  for (const [slot, event] of exceptions) found.push({ slot, ...place(event) });
  if (master) {
    // Such an exception also moves all the times after it.
    const shifts = found
      .filter(
        ({ event }) =>
          String(event.getFirstProperty('recurrence-id')?.getParameter('range')).toUpperCase() === 'THISANDFUTURE',
      )
      .sort((a, b) => b.slot - a.slot);
    const first = place(master);
    const reach =
      Math.max(first.to - first.from, ...shifts.map(({ slot, from, to }) => Math.abs(from - slot) + to - from)) +
      DAY_MS;
    for (const [slot, start] of listSlots(
      master,
      { from: span.from - reach, to: span.to + (shifts.length > 0 ? reach : 0) },
      clock,
    )) {
      if (exceptions.has(slot)) continue;
      const shift = shifts.find((one) => one.slot < slot);
      const by = shift ? clock.restate(shift.from, start).wall - clock.restate(shift.slot, start).wall : 0;
      const placed = place(shift?.event ?? master, { ...start, wall: start.wall + by });
      found.push({ slot, ...placed, ...(start.end && { to: clock.toInstant(start.end) }) });
    }
  }
  const read = (event: ICAL.Component, name: string) =>
    String(event.getFirstPropertyValue(name) ?? '').slice(0, LONGEST_TEXT);
  const toAddress = (value: unknown) => String(value).replace(/^mailto:/i, '');
  const attendees = [
    ...new Set(
      events.flatMap((event) => event.getAllProperties('attendee').map((one) => toAddress(one.getFirstValue()))),
    ),
  ];
  return found
    .filter(
      ({ from, to, event }) =>
        from < span.to && (to > span.from || from >= span.from) && read(event, 'status').toUpperCase() !== 'CANCELLED',
    )
    .map(({ event, from, to, slot }) => {
      const { isDate } = readStart(event);
      const transparency = read(event, 'transp').toUpperCase();
      return {
        ...{ from, to, attendees, isAllDay: isDate, slot: repeats(series) ? slot : undefined },
        // Birthdays and holidays seldom say that they leave the day free.
        isBusy: transparency ? transparency === 'OPAQUE' : !isDate,
        ...{ title: read(event, 'summary'), location: read(event, 'location'), notes: read(event, 'description') },
        rule: master && readRules(master).length > 0 ? read(master, 'rrule') : undefined,
        organizer: toAddress(read(event, 'organizer') || (master ? read(master, 'organizer') : '')) || undefined,
      };
    });
}
