import { addDays, findInstant } from '../../base/local-time.ts';
import type { Span } from '../../host/jobs/calendar/events.ts';
import { type Days, type Desk, describeWhen, findZone, readAgenda, warnOf } from './agenda.ts';

type Wish = Days & { minutes?: number; earliest?: string; latest?: string };

const MOST_GAPS = 60;

/** It shows no event's words, so it makes no session wary. */
export async function findFreeTime(desk: Desk, wish: Wish, signal: AbortSignal): Promise<string> {
  const { from, to = from, minutes = 30, earliest = '08:00', latest = '20:00' } = wish;
  if (latest <= earliest) throw new Error('"latest" must be after "earliest".');
  const timeZone = findZone(desk);
  const { entries, problems } = await readAgenda(desk, wish, signal);
  const busy = entries.filter((entry) => entry.isBusy && entry.to > entry.from);
  const gaps: Span[] = [];
  for (let day = from; day <= to; day = addDays(day, 1)) {
    const [opens, closes] = [earliest, latest].map((time) => findInstant(day, time, timeZone).getTime()) as [
      number,
      number,
    ];
    let free = Math.max(opens, Date.now());
    for (const taken of [...busy.filter((entry) => entry.from < closes), { from: closes, to: closes }]) {
      if (taken.from - free >= minutes * 60_000) gaps.push({ from: free, to: taken.from });
      free = Math.max(free, taken.to);
    }
  }
  const wholeDays = new Set(
    entries.filter(({ isAllDay, isBusy }) => isAllDay && !isBusy).map((entry) => describeWhen(entry, timeZone)),
  );
  return [
    gaps.length > 0
      ? 'Free:'
      : `There are no ${minutes} free minutes between ${earliest} and ${latest} on those days, from now on.`,
    ...gaps.slice(0, MOST_GAPS).map((gap) => describeWhen(gap, timeZone)),
    ...(gaps.length > MOST_GAPS ? ['There is more free time after that.'] : []),
    ...(wholeDays.size > 0
      ? [`These have an event that does not count as busy: ${[...wholeDays].slice(0, 20).join('; ')}`]
      : []),
    ...warnOf(problems),
  ].join('\n');
}
