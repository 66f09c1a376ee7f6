import { createHash } from 'node:crypto';
import { markUntrusted } from '../../agent/tools/present.ts';
import { clip, formatCount } from '../../base/format.ts';
import { addDays, findInstant, formatLocal, localDay, operatorTimeZone, withWeekday } from '../../base/local-time.ts';
import { describeError } from '../../base/logger.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { chooseHost } from '../../host/choose-host.ts';
import type { Occurrence, Span } from '../../host/jobs/calendar/events.ts';
import { runJob } from '../../host/run-job.ts';
import { localEnv } from '../../people/person.ts';
import type { ToolContext } from '../../ports/feature.ts';
import type { Item } from './caldav.ts';
import { type Calendar, openCalendars } from './calendars.ts';
import type { Needs } from './needs.ts';
import type { Source } from './source-store.ts';

/** What each of the tools works with. */
export interface Desk extends ToolContext<Needs> {
  sources: Source[];
}

export interface Entry extends Occurrence {
  /** Its day, which event it is, and which version. So it needs no store, and an edit can tell that it is out of date. */
  id: string;
  calendar: Calendar;
  stored: Item;
}

export interface Days {
  from: string;
  to?: string;
}

const MOST_DAYS = 400;

export function findZone({ services, actor }: Desk): string {
  return operatorTimeZone({ env: localEnv(services.env, actor) });
}

/** The gateway only passes the events on. They are parsed where tools run, which no password or address reaches. */
export async function readAgenda(desk: Desk, { from, to = from }: Days, signal: AbortSignal) {
  if (to < from) throw new Error('"to" is before "from".');
  if (to > addDays(from, MOST_DAYS)) throw new Error(`Ask for at most ${MOST_DAYS} days at a time.`);
  const timeZone = findZone(desk);
  const span: Span = {
    from: findInstant(from, '00:00', timeZone).getTime(),
    to: findInstant(addDays(to, 1), '00:00', timeZone).getTime(),
  };
  const { calendars, problems } = await openCalendars(desk.services, desk.sources, signal);
  let answers = 0;
  async function fetchItems(calendar: Calendar) {
    try {
      const items = await calendar.listItems(span);
      answers++;
      return items.map((stored) => ({ calendar, stored }));
    } catch (error) {
      // A published calendar's name is its publisher's choice.
      problems.push(`${calendar.server ? calendar.name : 'A published calendar'}: ${describeError(error)}`);
      return [];
    }
  }
  const items = (await Promise.all(calendars.map(fetchItems))).flat();
  if (answers === 0 && problems.length > 0) throw new Error(problems.join('\n'));
  if (items.length === 0) return { entries: [], problems };
  const input = Buffer.from(JSON.stringify(items.map(({ stored }) => stored.text)));
  const host = chooseHost(desk.services.env, desk.account);
  const { events, unreadable } = (await runJob(host, 'list-events', { ...span, timeZone }, { input, signal })).value;
  if (unreadable > 0) problems.push(`${formatCount(unreadable, 'event')} could not be read.`);
  const digest = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 7);
  const entries = events.map((event): Entry => {
    const { calendar, stored } = items[event.item] as (typeof items)[number];
    const id = [
      localDay(new Date(event.from), timeZone),
      digest(`${stored.url} ${event.slot}`),
      digest(stored.etag),
    ].join('.');
    return { ...event, id, calendar, stored };
  });
  return { entries, problems };
}

export async function listAgenda(
  desk: Desk,
  { words, ...days }: Days & { words?: string },
  signal: AbortSignal,
): Promise<string> {
  const timeZone = findZone(desk);
  const agenda = await readAgenda(desk, days, signal);
  const wanted = words?.toLowerCase().split(/\s+/) ?? [];
  const entries = agenda.entries.filter(({ title, location, notes }) =>
    wanted.every((word) => `${title} ${location} ${notes}`.toLowerCase().includes(word)),
  );
  let room = desk.services.config.tools.maxOutputChars - 1000;
  const lines = entries.map((entry) => describeEntry(entry, timeZone, entries.length > 5 ? 150 : 2000));
  const shown = lines.filter(({ length }) => {
    room -= length + 1;
    return room > 0;
  });
  // Anyone can put an invitation into a calendar.
  const mark = entries.some(({ organizer, calendar }) => organizer || !calendar.isWritable)
    ? markStrangers
    : markUntrusted;
  return [
    entries.length > 0 ? mark(shown.join('\n')) : 'No event was found.',
    ...(shown.length < lines.length
      ? [`${lines.length - shown.length} later ones are left out. Ask for fewer days.`]
      : []),
    ...warnOf(agenda.problems),
  ].join('\n');
}

export function warnOf(problems: string[]): string[] {
  return problems.length > 0 ? ['Tell the user that this may be incomplete:', ...problems] : [];
}

function describeEntry(entry: Entry, timeZone: string, noteChars: number): string {
  const { id, calendar, title, location, notes, rule, slot, organizer, attendees } = entry;
  return [
    describeWhen(entry, timeZone),
    clip(title, 200) || '(no title)',
    location && `at ${clip(location, 200)}`,
    slot !== undefined && `repeats ${clip(rule ?? '', 100)}`.trim(),
    organizer && `organised by ${clip(organizer, 100)}`,
    attendees.length > 0 && `with ${clip(attendees.join(', '), 200)}`,
    notes && `notes: ${clip(notes, noteChars)}`,
    `in ${calendar.name}`,
    calendar.isWritable ? `id ${id}` : 'read only',
  ]
    .filter(Boolean)
    .join(' | ');
}

export function describeWhen({ from, to, isAllDay }: Span & { isAllDay?: boolean }, timeZone: string): string {
  const [start, end] = [from, isAllDay ? to - 1 : to].map((instant) => formatLocal(new Date(instant), timeZone)) as [
    string,
    string,
  ];
  const isOneDay = start.slice(0, 10) === end.slice(0, 10);
  if (isAllDay)
    return `${withWeekday(start.slice(0, 10))}${isOneDay ? '' : ` to ${withWeekday(end.slice(0, 10))}`}, all day`;
  return `${withWeekday(start)}${from === to ? '' : ` to ${isOneDay ? end.slice(11) : withWeekday(end)}`}`;
}
