import ICAL from 'ical.js';
import { formatLocal } from '../../../base/local-time.ts';
import { DAY_MS, toText } from './clock.ts';

const STEP_MS = 14 * DAY_MS;
const MINUTE_MS = 60_000;

/** The VTIMEZONE that must go with a TZID, from the system's rules: each change of the clocks from a year before `near` on. */
export function describeZone(zone: string, near: number, years: number): ICAL.Component {
  const offsetAt = (instant: number) =>
    Date.parse(`${formatLocal(new Date(instant), zone).replace(' ', 'T')}Z`) - instant;
  const first = Math.floor(near / DAY_MS - 366) * DAY_MS;
  const observances = new Map<string, { before: number; after: number; starts: string[] }>();
  const note = (instant: number, before: number, after: number) => {
    const observance = observances.get(`${before} ${after}`) ?? { before, after, starts: [] };
    observance.starts.push(toText({ wall: instant + before, isDate: false }));
    observances.set(`${before} ${after}`, observance);
  };
  let offset = offsetAt(first);
  note(first, offset, offset);
  for (let instant = first; instant < near + years * 366 * DAY_MS; instant += STEP_MS) {
    const next = offsetAt(instant + STEP_MS);
    if (next === offset) continue;
    let [early, late] = [instant, instant + STEP_MS];
    while (late - early > MINUTE_MS) {
      const middle = early + Math.floor((late - early) / MINUTE_MS / 2) * MINUTE_MS;
      if (offsetAt(middle) === offset) early = middle;
      else late = middle;
    }
    note(late, offset, next);
    offset = next;
  }
  const toOffset = (ms: number) => (ms < 0 ? '-' : '+') + new Date(Math.abs(ms)).toISOString().slice(11, 16);
  const components = [...observances.values()].map(({ before, after, starts }) => [
    after > before ? 'daylight' : 'standard',
    [
      ['dtstart', {}, 'date-time', starts[0]],
      ...(starts.length > 1 ? starts.map((start) => ['rdate', {}, 'date-time', start]) : []),
      ['tzoffsetfrom', {}, 'utc-offset', toOffset(before)],
      ['tzoffsetto', {}, 'utc-offset', toOffset(after)],
    ],
    [],
  ]);
  return new ICAL.Component(['vtimezone', [['tzid', {}, 'text', zone]], components]);
}
