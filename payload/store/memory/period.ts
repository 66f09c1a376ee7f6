export interface Period {
  from: Date;
  to: Date;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const DAY = String.raw`(\d\d?)(?:st|nd|rd|th)?`;
const IN_WORDS = new RegExp(
  String.raw`\b(?:${DAY}(?: of)? )?(${MONTHS.join('|')})\b(?: ${DAY}\b)?(?:,? ?(\d{4}))?`,
  'g',
);
const IN_DIGITS = /\b(\d{4})-(0\d|1[0-2])(?:-(\d\d))?\b/;
/** People tell of a thing in the days after it. The day before covers every time zone. */
const [DAYS_BEFORE, DAYS_AFTER] = [1, 5];

/** When the day or month that a query names would have been spoken of. Without a year, it is the latest. */
export function findPeriod(query: string, now = new Date()): Period | undefined {
  const [, year, month, day] = IN_DIGITS.exec(query) ?? [];
  if (year) return toPeriod(Number(year), Number(month) - 1, Number(day));
  for (const match of query.toLowerCase().matchAll(IN_WORDS)) {
    const [whole, dayBefore, name = '', dayAfter, year] = match;
    if (whole === 'may' && !/\bin $/i.test(query.slice(0, match.index))) continue;
    const month = MONTHS.indexOf(name);
    const latest = now.getUTCFullYear() - Number(month > now.getUTCMonth());
    return toPeriod(Number(year ?? latest), month, Number(dayBefore ?? dayAfter));
  }
  return undefined;
}

function toPeriod(year: number, month: number, day: number): Period {
  return {
    from: new Date(Date.UTC(year, month, (day || 1) - DAYS_BEFORE)),
    to: new Date(Date.UTC(year, day ? month : month + 1, (day || 0) + 1 + DAYS_AFTER)),
  };
}
