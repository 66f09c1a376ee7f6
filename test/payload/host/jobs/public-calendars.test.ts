import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { describe, expect, test } from 'vitest';
import { listEvents } from '../../../../payload/host/jobs/calendar/list-events.ts';
import { writeEvent } from '../../../../payload/host/jobs/calendar/write-event.ts';

// The .ics files of github.com/niccokunzmann/python-recurring-ical-events, which are not ours to distribute.
const FOLDER = process.env.CLAWDIE_PUBLIC_CALENDARS;
const SPAN = { from: Date.parse('2015-01-01'), to: Date.parse('2026-01-01'), timeZone: 'UTC' };

/** Debian's python3-recurring-ical-events is the judge, of the files that it can read. */
const JUDGE = `
import datetime as d, json, sys, icalendar, recurring_ical_events
def to_ms(time):
    if not isinstance(time, d.datetime): time = d.datetime(time.year, time.month, time.day)
    return int((time if time.tzinfo else time.replace(tzinfo=d.timezone.utc)).timestamp() * 1000)
def read(path):
    try:
        calendar = icalendar.Calendar.from_ical(open(path, 'rb').read())
        events = recurring_ical_events.of(calendar).between((2015, 1, 1), (2026, 1, 1))
        return [to_ms(event['DTSTART'].dt) for event in events if str(event.get('STATUS')) != 'CANCELLED']
    except Exception:
        return None
print(json.dumps([read(path) for path in sys.argv[1:]]))`;

/** Debian 12's judge ignores RANGE=THISANDFUTURE and a later SEQUENCE, and drops a time that falls on UNTIL. */
const MISJUDGED = /^issue_(75|107|148)_/;

describe.skipIf(!FOLDER)('calendars from CLAWDIE_PUBLIC_CALENDARS', () => {
  const names = FOLDER
    ? readdirSync(FOLDER)
        .filter((name) => name.endsWith('.ics'))
        .sort()
    : [];
  const read = (name) => readFileSync(join(FOLDER, name), 'utf8');

  test('have the times that another implementation finds', () => {
    const verdicts = JSON.parse(execaSync('/usr/bin/python3', ['-c', JUDGE, ...names], { cwd: FOLDER }).stdout);
    const differences = {};
    let count = 0;
    for (const [index, name] of names.entries()) {
      const { events, unreadable } = listEvents([read(name)], SPAN);
      count += events.length;
      const [ours, theirs] = [
        new Set(events.map(({ from }) => from)),
        new Set(verdicts[index] ?? events.map(({ from }) => from)),
      ];
      const only = (one, other) =>
        [...one].filter((time) => !other.has(time)).map((time) => new Date(time).toISOString().slice(0, 16));
      const [extra, missing] = [only(ours, theirs), only(theirs, ours)];
      if (unreadable + (MISJUDGED.test(name) ? 0 : extra.length + missing.length) > 0)
        differences[name] =
          `${unreadable} +${extra.length} ${extra.slice(0, 3)} -${missing.length} ${missing.slice(0, 3)}`;
    }
    console.log(`${names.length} calendars gave ${count} times, and ${verdicts.filter(Boolean).length} were compared.`);
    expect(differences).toEqual({});
  });

  test('lose no line when an event is renamed', () => {
    const toLines = (text) =>
      text
        .replace(/\r?\n[ \t]/g, '')
        .split(/\r?\n/)
        .map((line) => [...line.replace(/["\\\s]|;VALUE=DATE(-TIME)?/g, '')].sort().join(''));
    const losses = [];
    const small = names.filter((name) => read(name).length < 50_000 && /^BEGIN:VEVENT/m.test(read(name)));
    for (const name of small) {
      const text = read(name);
      const [{ slot } = {}] = listEvents([text], { ...SPAN, to: Date.parse('2025-01-01') }).events;
      if (new Set(text.match(/^UID:.*/gm)).size > 1) continue;
      const after = new Set(
        toLines(writeEvent(text, { action: 'change', slot, scope: 'all', title: 'New', zone: 'UTC', timeZone: 'UTC' })),
      );
      const lines = text
        .replace(/\r?\n[ \t]/g, '')
        .split(/\r?\n/)
        .filter((line) => !/^(SUMMARY|DTSTAMP|LAST-MODIFIED|SEQUENCE)\b/.test(line));
      losses.push(...lines.filter((line) => !after.has(toLines(line)[0])).map((line) => `${name}: ${line}`));
    }
    expect(small.length).toBeGreaterThan(50);
    expect(losses).toEqual([]);
  });
});
