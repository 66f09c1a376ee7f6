import { describeError } from '../../base/logger.ts';
import type { Span } from '../../host/jobs/calendar/events.ts';
import { type Collection, type Item, openCalDav } from './caldav.ts';
import type { Needs } from './needs.ts';
import { createRequester, LoginRefused } from './request.ts';
import type { Source } from './source-store.ts';

/** One calendar, of either kind. */
export interface Calendar extends Collection {
  source: Source;
  listItems(span: Span): Promise<Item[]>;
  /** Unset for an ICS address. */
  server?: ReturnType<typeof openCalDav>;
}

/** Asked anew each time, so that a calendar made on the phone is there. A source that fails hides no other. */
export async function openCalendars({ vault }: Needs, sources: Source[], signal?: AbortSignal) {
  const problems: string[] = [];
  async function open(source: Source): Promise<Calendar[]> {
    const secret = await vault.read(source.owner, source.secret);
    if (secret === undefined)
      throw new Error('I no longer have its password or address. Connect it again with /calendar.');
    if (source.kind === 'ics') {
      const listItems = async () => [{ url: source.secret, etag: '', text: await downloadFeed(secret, signal) }];
      return [{ source, url: source.secret, name: source.name, isWritable: false, listItems }];
    }
    const server = openCalDav({ site: source.home as string, user: source.login as string, password: secret }, signal);
    return (await server.listCollections()).map((one) => ({
      ...one,
      source,
      server,
      listItems: (span) => server.listItems(one, span),
    }));
  }
  const opened = sources.map((source) =>
    open(source).catch((error) => {
      problems.push(
        `${source.kind === 'ics' ? 'A published calendar' : source.name}: ${describeError(error)}${error instanceof LoginRefused ? ' Connect it again with /calendar.' : ''}`,
      );
      return [];
    }),
  );
  return { calendars: (await Promise.all(opened)).flat(), problems };
}

export async function downloadFeed(address: string, signal?: AbortSignal): Promise<string> {
  const response = await createRequester(undefined, signal)(address);
  const { host } = new URL(address);
  if (!response.ok)
    throw new Error(
      `${host} gives no calendar at that address (status ${response.status}). It may be mistyped or withdrawn.`,
    );
  const text = await response.text();
  if (!/^\s*BEGIN:VCALENDAR/i.test(text))
    throw new Error(
      `${host} gives a web page or other file at that address, and no calendar. I need the ICS or iCal address.`,
    );
  return text;
}

/** The one of that name or, without a name, the one that gets new events. */
export function chooseWritable(calendars: Calendar[], name?: string): Calendar | undefined {
  const writable = calendars.filter(({ isWritable }) => isWritable);
  if (name) return writable.find((calendar) => calendar.name.toLowerCase() === name.toLowerCase());
  return writable.find(({ url, source }) => url === source.preferred) ?? writable[0];
}
