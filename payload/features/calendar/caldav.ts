import { calendarQuery, createAccount, type DAVResponse, propfind } from 'tsdav';
import { clip } from '../../base/format.ts';
import type { Span } from '../../host/jobs/calendar/events.ts';
import { createRequester, type Login } from './request.ts';

export interface Collection {
  url: string;
  name: string;
  isWritable: boolean;
}

/** One event with all its times, as the server holds it. */
export interface Item {
  url: string;
  etag: string;
  text: string;
}

export const CHANGED = 'That event was changed or removed meanwhile, so I have left it alone. List it again.';

const DAY_MS = 86_400_000;

/** Resolves to where the person's calendars are, and the address from which they invite. */
export async function discover(login: Login): Promise<{ home: string; organizer: string | null }> {
  const request = createRequester(login);
  // tsdav tries several addresses and tells only of the last, so the first real fault is kept.
  let fault: unknown;
  const fetch = ((...given: Parameters<typeof request>) => {
    if (fault) return Promise.reject(fault);
    return request(...given).catch((error) => {
      fault ??= error;
      throw error;
    });
  }) as typeof globalThis.fetch;
  const { homeUrl, principalUrl } = await createAccount({
    account: { serverUrl: login.site, accountType: 'caldav' },
    fetch,
  }).catch(() => {
    throw fault ?? new Error(`I found no CalDAV server at ${new URL(login.site).host}.`);
  });
  const [principal] = await propfind({
    url: principalUrl as string,
    props: { 'c:calendar-user-address-set': {} },
    depth: '0',
    fetch,
  });
  const addresses = [...[principal?.props?.calendarUserAddressSet?.href].flat().map(readText), `mailto:${login.user}`];
  return {
    home: homeUrl as string,
    organizer: addresses.map((one) => /^mailto:(\S+@\S+)$/i.exec(one)?.[1]).find(Boolean) ?? null,
  };
}

export function openCalDav(login: Login, signal?: AbortSignal) {
  const fetch = createRequester(login, signal) as typeof globalThis.fetch;
  const { host } = new URL(login.site);
  // tsdav gives a refusal or a page of HTML as one answer without properties, which must not pass for an empty calendar.
  const check = (answers: DAVResponse[]) => {
    const failed = answers.find(({ status, props }) => status !== 207 && !props);
    if (failed || answers.some(({ raw }) => typeof raw === 'string' && raw))
      throw new Error(`${host} gave no calendar data (status ${answers[0]?.status}).`);
    return answers.filter(({ href, props }) => href && props);
  };
  async function change(url: string, init: RequestInit): Promise<void> {
    const { ok, status } = await fetch(url, init);
    if (status === 412 || status === 404) throw new Error(CHANGED);
    if (!ok)
      throw new Error(
        `${host} refused the change (status ${status}).${status === 403 ? ' The calendar or the event may be read-only.' : ''}`,
      );
  }

  return {
    /** Lists of reminders are left out. */
    async listCollections(): Promise<Collection[]> {
      const names = [
        'd:displayname',
        'd:resourcetype',
        'd:current-user-privilege-set',
        'c:supported-calendar-component-set',
      ];
      const answers = await propfind({
        url: login.site,
        props: Object.fromEntries(names.map((name) => [name, {}])),
        depth: '1',
        fetch,
      });
      return check(answers).flatMap(({ href, props = {} }) => {
        const kinds = [props.supportedCalendarComponentSet?.comp ?? []].flat().map((kind) => kind._attributes?.name);
        if (!props.resourcetype?.calendar || (kinds.length > 0 && !kinds.includes('VEVENT'))) return [];
        const rights = [props.currentUserPrivilegeSet?.privilege ?? { all: {} }].flat().flatMap(Object.keys);
        const url = new URL(readText(href).replace(/\/?$/, '/'), login.site).href;
        const isWritable = rights.some((right) => ['all', 'write', 'writeContent', 'bind'].includes(right));
        return { url, name: clip(readText(props.displayname), 60) || 'Calendar', isWritable };
      });
    },
    /** A day more on each side, since the server does not know the person's midnight. */
    async listItems({ url }: Collection, { from, to }: Span): Promise<Item[]> {
      const [start, end] = [from - DAY_MS, to + DAY_MS].map((instant) =>
        new Date(instant).toISOString().replace(/[-:]|\.\d+/g, ''),
      );
      const events = { _attributes: { name: 'VEVENT' }, 'time-range': { _attributes: { start, end } } };
      const filters = { 'comp-filter': { _attributes: { name: 'VCALENDAR' }, 'comp-filter': events } };
      const answers = await calendarQuery({
        url,
        props: { 'd:getetag': {}, 'c:calendar-data': {} },
        filters,
        depth: '1',
        fetch,
      });
      return check(answers)
        .map(({ href, props }) => ({
          url: new URL(readText(href), url).href,
          etag: readText(props?.getetag),
          text: readText(props?.calendarData),
        }))
        .filter(({ text }) => text);
    },
    /** Only over the version with this ETag or, without one, only where there is nothing. */
    put: (url: string, body: string, etag?: string) =>
      change(url, {
        ...{ method: 'PUT', body },
        headers: {
          'content-type': 'text/calendar; charset=utf-8',
          ...(etag === undefined ? { 'if-none-match': '*' } : { 'if-match': etag }),
        },
      }),
    remove: ({ url, etag }: Item) => change(url, { method: 'DELETE', headers: { 'if-match': etag } }),
  };
}

function readText(value: unknown): string {
  const inner =
    value && typeof value === 'object'
      ? Object.entries(value).find(([key]) => /^_(cdata|text)$/.test(key))?.[1]
      : value;
  return [inner ?? ''].flat().join('');
}
