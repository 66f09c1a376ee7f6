import { expect, test } from 'vitest';
import { listDue } from '../../installer/maintenance/schedule.ts';

const [HOUR, DAY] = [60, 24 * 60];
const [NOON, NIGHT] = ['12:05', '04:05'];
const [BUSY, NO_ANSWER] = [0, null];
const FELL_BACK = { waited: 0, armed: 5, outcome: 'failed' };
const next = '15.2-RELEASE';

/** Times are minutes ago. Unless a row says otherwise, all was done an hour ago and nobody has written for ten minutes. */
function findDue(time, row) {
  const { mode = 'security', quiet = 10, checked = HOUR, waited, armed, task = 'update', isOwn = true } = row;
  const now = new Date(`2027-06-10T${time}`);
  const ago = (minutes) => now.getTime() - minutes * 60_000;
  const iso = (minutes) => (typeof minutes === 'number' ? new Date(ago(minutes)).toISOString() : undefined);
  const times = (minutes = {}) => Object.fromEntries(Object.entries(minutes).map(([chore, n]) => [chore, ago(n)]));
  const due = listDue({
    ...{ now, mode, isLocked: row.isLocked ?? false },
    pulse: quiet === NO_ANSWER ? undefined : { upSeconds: 1000, quietMinutes: quiet },
    backup: row.backedUp && { target: 'X', since: '', lastGood: { at: iso(row.backedUp) } },
    updates: {
      freebsd: '15.1-RELEASE',
      checkedAt: iso(checked),
      endOfLife: iso(-(row.daysLeft ?? 300) * DAY),
      waiting: { freebsd: waited === undefined ? undefined : '15.1-RELEASE-p1', nextFreebsd: row.next, packages: [] },
      lastResult:
        armed === undefined ? undefined : { at: iso(armed), task, outcome: row.outcome ?? 'on-trial', message: '' },
      tried: row.tried,
    },
    logbook: {
      // Its night begins at 03:40.
      opened: ago(row.opened ?? HOUR) + 40,
      begun: times(row.begun),
      done: times(row.done),
      missed: row.missed && { rounds: row.missed, at: ago(0) },
      waitingSince: waited === undefined ? undefined : ago(waited),
      prepared: isOwn ? iso(armed) : undefined,
    },
  });
  expect(due[0]).toBe('watch');
  return due.slice(1).join(' ');
}

test.each([
  ['nothing', NOON, {}, ''],
  ['a quarter of an hour', '12:15', {}, 'upkeep'],

  ['down for 25 minutes', NOON, { missed: 6 }, ''],
  ['down for 30 minutes', NOON, { missed: 7 }, 'notice'],
  ['down, and told today', NOON, { missed: 99, done: { notice: DAY - 1 } }, ''],
  ['down, and told yesterday', NOON, { missed: 99, done: { notice: DAY } }, 'notice'],
  ['down, and Telegram just failed', NOON, { missed: 9, begun: { notice: 10 } }, ''],

  ['three at night', '03:05', { backedUp: DAY, done: { checkpoint: DAY } }, 'backup checkpoint'],
  ['a missed night', NOON, { backedUp: 33 * HOUR, done: { checkpoint: 33 * HOUR } }, 'backup checkpoint'],
  ['a backup that is still running', NOON, { backedUp: 33 * HOUR, begun: { backup: 20 } }, ''],
  ['four weeks', NOON, { opened: 28 * DAY + 1, done: { checkpoint: 9 * HOUR } }, 'scrub'],
  ['less than four weeks', NOON, { opened: 99 * DAY, done: { checkpoint: 9 * HOUR, scrub: 27 * DAY } }, ''],

  ['never checked', NOON, { checked: null }, 'check'],
  ['never checked, and just tried', NOON, { checked: null, begun: { check: 5 } }, ''],
  ['never checked, and tried earlier', NOON, { checked: null, begun: { check: 15 } }, 'check'],
  ['never checked, and off', NOON, { checked: null, mode: 'off' }, ''],
  ["before this machine's night", '03:35', { checked: DAY, done: { checkpoint: 35 } }, ''],
  ["in this machine's night", '03:40', { checked: DAY, done: { checkpoint: 40 }, mode: 'notify' }, 'check'],
  ['a check that failed', NOON, { checked: 33 * HOUR, begun: { check: 30 } }, ''],
  ['a check by a clock that was ahead', NOON, { checked: -99 * DAY }, 'check'],

  ['patches by day', NOON, { waited: DAY, quiet: NO_ANSWER }, ''],
  ['patches on a quiet night', NIGHT, { waited: 0 }, 'patch'],
  ['patches, and no answer', NIGHT, { waited: 0, quiet: NO_ANSWER }, 'patch'],
  ['patches, and notify', NIGHT, { waited: 9 * DAY, mode: 'notify' }, ''],
  ['patches on a busy night', NIGHT, { waited: DAY, quiet: BUSY }, ''],
  ['patches on the third busy night', NIGHT, { waited: 2 * DAY, quiet: BUSY }, 'patch'],
  ['patches that were tried tonight', NIGHT, { waited: 20, begun: { patch: 30 } }, ''],
  ['off at night, and in use', NOON, { waited: 3 * DAY }, ''],
  ['off at night, and idle', NOON, { waited: 3 * DAY, quiet: HOUR }, 'patch'],
  ['off at night, and always busy', NOON, { waited: 5 * DAY, quiet: BUSY }, 'patch'],

  ['a prepared patch', NOON, { armed: 0, waited: 9 * DAY, checked: 9 * DAY }, 'restart'],
  ['a prepared patch, and a backup', NOON, { armed: 10, isLocked: true }, ''],
  ['a prepared patch, and a turn', NOON, { armed: 2 * HOUR, quiet: BUSY }, ''],
  ['a prepared patch, and turns without end', NOON, { armed: 3 * HOUR, quiet: BUSY }, 'restart'],
  ['a restart that changed nothing', NOON, { armed: 4 * HOUR, begun: { restart: HOUR } }, ''],
  ["the owner's patch by day", NOON, { armed: 4 * HOUR, isOwn: false }, ''],
  ["the owner's patch at night", NIGHT, { armed: 4 * HOUR, isOwn: false }, 'restart'],
  ["the owner's patch, and notify", NIGHT, { armed: 9 * DAY, isOwn: false, mode: 'notify' }, ''],
  ['a prepared release, and notify', NOON, { armed: 0, mode: 'notify' }, 'restart'],
  ['a prepared release, and off since', NOON, { armed: 0, mode: 'off' }, ''],
  ["the owner's settings", NIGHT, { armed: 9 * DAY, isOwn: false, task: 'apply' }, ''],

  ['patches that fell back with packages', NOON, { ...FELL_BACK, tried: { alone: false } }, 'retry'],
  ['patches that fell back alone', NOON, { ...FELL_BACK, tried: { alone: true } }, ''],
  ['patches that fell back, and off', NOON, { ...FELL_BACK, tried: { alone: false }, mode: 'off' }, ''],

  ['a next release, long before the end', NIGHT, { next, daysLeft: 40 }, ''],
  ['a next release, a month before', NIGHT, { next, daysLeft: 29 }, 'move'],
  ['a next release, and notify', NIGHT, { next, daysLeft: 29, mode: 'notify' }, 'move'],
  ['a next release, and off', NIGHT, { next, daysLeft: -9, mode: 'off' }, ''],
  ['a next release, on a busy night', NIGHT, { next, daysLeft: 29, quiet: BUSY }, ''],
  ['a next release, after a week of busy nights', NIGHT, { next, daysLeft: 22, quiet: BUSY }, 'move'],
  ['a next release, by day', NOON, { next, daysLeft: 22, quiet: HOUR }, ''],
  ['a next release, and off at night', NOON, { next, daysLeft: 12, quiet: HOUR }, 'move'],
  ['a next release, after the end', NOON, { next, daysLeft: -2, quiet: BUSY }, 'move'],
  ['the end, and no next release', NIGHT, { daysLeft: -2 }, ''],
])('%s', (_, time, row, due) => {
  expect(findDue(time, row)).toBe(due);
});
