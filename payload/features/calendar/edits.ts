import { randomUUID } from 'node:crypto';
import { clip } from '../../base/format.ts';
import { isDay, withWeekday } from '../../base/local-time.ts';
import { describeError } from '../../base/logger.ts';
import { redactDeep } from '../../base/redactor.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { chooseHost } from '../../host/choose-host.ts';
import type { EventFields, EventOrder, Scope } from '../../host/jobs/calendar/events.ts';
import { runJob } from '../../host/run-job.ts';
import { type Desk, describeWhen, type Entry, findZone, readAgenda } from './agenda.ts';
import { CHANGED } from './caldav.ts';
import { chooseWritable, openCalendars } from './calendars.ts';

type Typed = Partial<Record<'title' | 'start' | 'end' | 'timeZone' | 'location' | 'notes', string>>;

/** Worked out in full before anything is asked or changed, so that a question is never about a call that cannot work. */
export interface Edit {
  /** For the person. It may quote an invitation. */
  text: string;
  /** The server may write to other people. */
  mustAsk: boolean;
  apply(): Promise<string>;
}

const SCOPES = {
  this: ', this time only',
  following: ', and all its later times',
  all: ', and every other time of it',
};

export async function planAddition(
  desk: Desk,
  wish: Typed & { start: string; repeat?: string; remindMinutes?: number; invite?: string[]; calendar?: string },
  signal: AbortSignal,
): Promise<Edit> {
  const { repeat: rule, remindMinutes, invite = [] } = wish;
  const { calendars, problems } = await openCalendars(desk.services, desk.sources, signal);
  // The calendar that should get it may be the very one that is away.
  const isUnsure =
    problems.length > 0 && !wish.calendar && !calendars.some(({ url, source }) => url === source.preferred);
  const calendar = isUnsure ? undefined : chooseWritable(calendars, wish.calendar);
  if (!calendar?.server) {
    const names = calendars.filter(({ isWritable }) => isWritable).map(({ name }) => name);
    throw new Error(
      [
        ...problems,
        names.length > 0 ? `Name one of these calendars: ${names.join(', ')}.` : 'No calendar can be written to.',
      ].join('\n'),
    );
  }
  const { server, source } = calendar;
  if (invite.length > 0 && !source.organizer)
    throw new Error('This account has no mail address to invite from. Send a mail instead.');
  const uid = randomUUID();
  const fields = toFields(desk, wish);
  const order = {
    ...fields,
    start: fields.start as string,
    uid,
    rule,
    remindMinutes,
    invite,
    organizer: source.organizer ?? undefined,
  };
  const text = await write(desk, { action: 'add', ...order }, '', signal);
  const details = [
    ...describeFields(wish),
    rule && `Repeats: ${rule}`,
    remindMinutes !== undefined && `Reminder: ${remindMinutes} minutes before`,
  ];
  return {
    text: [`Add to ${calendar.name}:`, ...details, invite.length > 0 && `Invite: ${invite.join(', ')}`]
      .filter(Boolean)
      .join('\n'),
    mustAsk: invite.length > 0,
    async apply() {
      await server.put(new URL(`${uid}.ics`, calendar.url).href, text as string);
      return `Added to ${calendar.name}.${invite.length > 0 ? " Sending the invitations is up to the calendar's server, and not every server does." : ''}`;
    },
  };
}

export async function planChange(
  desk: Desk,
  wish: Typed & { id: string; scope?: 'this' | 'all' },
  signal: AbortSignal,
): Promise<Edit> {
  const changes = describeFields(wish);
  if (changes.length === 0) throw new Error('Give something to change.');
  const entry = await findEntry(desk, wish.id, signal);
  const order = { action: 'change', slot: entry.slot, scope: wish.scope ?? 'this', ...toFields(desk, wish) } as const;
  return planRewrite(desk, entry, order, changes, signal);
}

export async function planCancellation(
  desk: Desk,
  { id, scope = 'this' }: { id: string; scope?: Scope },
  signal: AbortSignal,
): Promise<Edit> {
  const entry = await findEntry(desk, id, signal);
  return planRewrite(desk, entry, { action: 'cancel', slot: entry.slot, scope }, [], signal);
}

async function planRewrite(
  desk: Desk,
  entry: Entry,
  order: Exclude<EventOrder, { action: 'add' }>,
  changes: string[],
  signal: AbortSignal,
): Promise<Edit> {
  const { calendar, stored, organizer, attendees, slot } = entry;
  const text = await write(desk, order, stored.text, signal).catch((error) => {
    throw organizer ? new Error(markStrangers(describeError(error))) : error;
  });
  const scope = slot === undefined ? '' : SCOPES[order.scope];
  const isChange = order.action === 'change';
  const told = [...new Set([organizer ?? [], attendees].flat())].filter(
    (address) => address !== calendar.source.organizer,
  );
  return {
    text: [
      `${isChange ? 'Change' : 'Cancel'} "${clip(entry.title, 200)}" of ${describeWhen(entry, findZone(desk))}${scope}${isChange ? ', to:' : '.'}`,
      ...changes,
      ...(told.length > 0 ? [`The calendar's server may tell: ${clip(told.join(', '), 1000)}`] : []),
    ].join('\n'),
    mustAsk: told.length > 0,
    async apply() {
      await (text === null ? calendar.server?.remove(stored) : calendar.server?.put(stored.url, text, stored.etag));
      return `${isChange ? 'Changed' : 'Cancelled'}${scope}.${text === null ? '' : ' List it again before another change, since its ids are new.'}`;
    },
  };
}

/** The very version that was listed. */
async function findEntry(desk: Desk, id: string, signal: AbortSignal): Promise<Entry> {
  const [day = ''] = id.split('.');
  if (!isDay(day)) throw new Error('That is no id of an event. Use one from calendar_list.');
  const sources = desk.sources.filter(({ kind }) => kind === 'caldav');
  const { entries, problems } = await readAgenda({ ...desk, sources }, { from: day }, signal);
  const entry = entries.find((candidate) => candidate.id === id);
  if (!entry) throw new Error([CHANGED, ...problems].join('\n'));
  if (!entry.stored.etag)
    throw new Error('This server does not say which version of an event it has, so a change could overwrite another.');
  return entry;
}

async function write(desk: Desk, order: EventOrder, text: string, signal: AbortSignal): Promise<string | null> {
  const { env, redact } = desk.services;
  const given = { ...redactDeep(order, redact), timeZone: findZone(desk) };
  return (await runJob(chooseHost(env, desk.account), 'write-event', given, { input: Buffer.from(text), signal }))
    .value;
}

function toFields(desk: Desk, { title, location, notes, start, end, timeZone }: Typed): EventFields {
  const toTime = (typed?: string) =>
    typed && (typed.length > 10 ? `${typed.slice(0, 10)}T${typed.slice(11, 16)}:00` : typed);
  try {
    const zone = timeZone ? new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone : findZone(desk);
    return { title, location, notes, start: toTime(start), end: toTime(end), zone };
  } catch {
    throw new Error('That is no time zone. Give a name such as Europe/Lisbon.');
  }
}

function describeFields({ title, start, end, timeZone, location, notes }: Typed): string[] {
  const show = (time?: string) =>
    time && withWeekday(time.replace('T', ' ').slice(0, 16)) + (timeZone ? ` (${timeZone})` : '');
  return Object.entries({ Title: title, Start: show(start), End: show(end), Place: location, Notes: notes }).flatMap(
    ([label, value]) => (value === undefined ? [] : `${label}: ${value || '(none)'}`),
  );
}
