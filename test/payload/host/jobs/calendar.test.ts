import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatLocal } from '../../../../payload/base/local-time.ts';
import { listEvents } from '../../../../payload/host/jobs/calendar/list-events.ts';
import { writeEvent } from '../../../../payload/host/jobs/calendar/write-event.ts';
import { toCalendar } from './to-calendar.ts';

const timeZone = 'Europe/Berlin';
const YEAR = { from: Date.parse('2031-01-01'), to: Date.parse('2032-01-01'), timeZone };
const list = (text) => listEvents([text], YEAR).events;
const show = (text) =>
  list(text).map(({ from, to }) => `${formatLocal(new Date(from), timeZone).slice(5)} ${(to - from) / 3_600_000}h`);
const write = (text, order) => writeEvent(text, { zone: timeZone, timeZone, ...order });
const add = (order) => write('', { action: 'add', uid: 'a', title: 'A', ...order });
const BERLIN = 'DTSTART;TZID=Europe/Berlin:20310329T090000';

test.each([
  [
    'a zone that the file does not describe',
    [BERLIN, 'RRULE:FREQ=DAILY;COUNT=2'],
    ['03-29 09:00 0h', '03-30 09:00 0h'],
  ],
  [
    'UTC, which does not follow summer time',
    ['DTSTART:20310329T080000Z', 'RRULE:FREQ=DAILY;COUNT=2'],
    ['03-29 09:00 0h', '03-30 10:00 0h'],
  ],
  ['a prefixed zone', ['DTSTART;TZID=/mozilla.org/2005/America/New_York:20310320T090000'], ['03-20 14:00 0h']],
  ['no zone', ['DTSTART:20310701T090000', 'DURATION:PT90M'], ['07-01 09:00 1.5h']],
  ['the short day', ['DTSTART;VALUE=DATE:20310330'], ['03-30 00:00 23h']],
  ['a day that lasts over the change', [BERLIN, 'DURATION:P1D'], ['03-29 09:00 23h']],
  ['an end in UTC', [BERLIN, 'RRULE:FREQ=DAILY;UNTIL=20310330T070000Z'], ['03-29 09:00 0h', '03-30 09:00 0h']],
  [
    'exclusions in three forms',
    [BERLIN, 'RRULE:FREQ=DAILY;COUNT=4', 'EXDATE:20310329T080000Z,20310330T090000', 'EXDATE;VALUE=DATE:20310331'],
    ['04-01 09:00 0h'],
  ],
  ['an added period', [BERLIN, 'RDATE;VALUE=PERIOD:20310601T100000Z/PT2H'], ['03-29 09:00 0h', '06-01 12:00 2h']],
  ['a day that never comes', [BERLIN, 'RRULE:FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30'], ['03-29 09:00 0h']],
  ['a birthday since long ago', ['DTSTART;VALUE=DATE:19400615', 'RRULE:FREQ=YEARLY'], ['06-15 00:00 24h']],
  ['an empty rule', ['DTSTART:20310615', 'RRULE:'], ['06-15 00:00 24h']],
  ['a cancelled event', [BERLIN, 'STATUS:CANCELLED'], []],
])('%s', (_, lines, expected) => expect(show(toCalendar(['UID:a', ...lines]))).toEqual(expected));

test("a time without a zone is in the calendar's", () => {
  const text = toCalendar(['UID:a', 'DTSTART:20310701T090000']).replace('VERSION', 'X-WR-TIMEZONE:Europe/Lisbon\r\n$&');
  expect(show(text)).toEqual(['07-01 10:00 0h']);
});

test('a day that is not marked as one survives an edit', () => {
  const text = write(toCalendar(['UID:a', 'DTSTART:20310615']), { action: 'change', scope: 'all', title: 'B' });
  expect(text).toContain('DTSTART;VALUE=DATE:20310615\r\n');
});

test('an event that makes no sense, or never ends, hides no other', () => {
  const text = toCalendar(
    ['UID:a', 'no colon'],
    ['UID:b', 'DTSTART:soon'],
    ['UID:c', BERLIN, 'RRULE:FREQ=SECONDLY;BYMONTH=2'],
    ['UID:d', BERLIN],
  );
  expect(listEvents([text], YEAR)).toMatchObject({ unreadable: 3, events: [{ isAllDay: false }] });
});

test.each(['Europe/Berlin', 'Australia/Lord_Howe', 'Asia/Kolkata'])(
  'the rules that are written for %s give the same times as the system',
  (zone) => {
    const text = add({ zone, start: '2029-01-07T12:00:00', rule: 'FREQ=WEEKLY' });
    expect(show(text)).toHaveLength(52);
    expect(show(text.replaceAll(zone, 'Known only by its rules'))).toEqual(show(text));
  },
);

test.each([
  [{ rule: 'weekly' }, 'RRULE'],
  [{ rule: 'FREQ=WEEKLY\r\nATTENDEE:mailto:a@example.org' }, 'RRULE'],
  [{ rule: 'FREQ=WEEKLY;BYDAY=TU' }, 'not among the days'],
  [{ rule: 'FREQ=DAILY;UNTIL=2030-01-01' }, 'ends before it starts'],
  [{ end: '2031-03-04' }, 'both as days'],
])('%j is refused', (fields, reason) => expect(() => add({ start: '2031-03-03T10:00:00', ...fields })).toThrow(reason));

test('words stay words', () => {
  const title = 'a;b,c\\n\nEND:VEVENT\nATTENDEE:mailto:x@example.org ž'.repeat(4);
  expect(list(add({ start: '2031-03-03', title }))).toMatchObject([{ title, attendees: [], isAllDay: true }]);
});

test('a rule that cannot follow a move is refused, and one time of it can still move', () => {
  const text = add({ start: '2031-03-03T10:00:00', rule: 'FREQ=MONTHLY;BYDAY=1MO;COUNT=2' });
  const move = { action: 'change', slot: list(text)[1].slot, start: '2031-04-08T10:00:00' };
  expect(() => write(text, { ...move, scope: 'all' })).toThrow('add a new series');
  expect(show(write(text, { ...move, scope: 'this', start: '2031-04-08' }))).toEqual([
    '03-03 10:00 1h',
    '04-08 00:00 24h',
  ]);
});

test('any run of edits to a series does what it would do to a list of its times', () => {
  const step = fc.record({
    kind: fc.constantFrom('move', 'shift', 'this', 'following'),
    which: fc.nat(20),
    hours: fc.integer({ min: -2, max: 2 }),
    days: fc.integer({ min: -3, max: 3 }),
  });
  const toWall = ({ from }) => Date.parse(`${formatLocal(new Date(from), timeZone)}Z`);
  const rules = fc.constantFrom(
    'FREQ=WEEKLY;BYDAY=MO,TH;UNTIL=20310417',
    'FREQ=DAILY;INTERVAL=5;COUNT=8',
    'FREQ=WEEKLY;INTERVAL=2;COUNT=5',
  );
  const property = fc.property(rules, fc.array(step, { minLength: 1, maxLength: 4 }), (rule, steps) => {
    let text = toCalendar(['UID:a', 'DTSTART;TZID=Europe/Berlin:20310317T130000', 'DURATION:PT1H', `RRULE:${rule}`]);
    for (const { kind, which, hours, days } of steps) {
      const before = text ? list(text) : [];
      const chosen = before[which % before.length];
      if (!chosen || (kind === 'shift' && chosen.slot !== chosen.from)) continue;
      const by = (days * 24 + hours) * 3_600_000;
      const start = new Date(toWall(chosen) + by).toISOString().slice(0, 19);
      const expected = {
        move: () => before.map((one) => toWall(one) + (one === chosen ? by : 0)),
        shift: () => before.map((one) => toWall(one) + (one.slot === one.from ? by : 0)),
        this: () => before.filter((one) => one !== chosen).map(toWall),
        following: () => before.filter(({ slot }) => slot < chosen.slot).map(toWall),
      }[kind]();
      const order = {
        move: { action: 'change', scope: 'this', start },
        shift: { action: 'change', scope: 'all', start },
      }[kind];
      text = write(text, { slot: chosen.slot, ...(order ?? { action: 'cancel', scope: kind }) });
      expect((text ? list(text) : []).map(toWall)).toEqual(expected.sort());
    }
  });
  fc.assert(property, { seed: 32, numRuns: 40 });
});
