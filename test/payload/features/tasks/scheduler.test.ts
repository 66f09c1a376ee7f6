import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { announceLimits, findStop } from '../../../../payload/features/budget/guard.ts';
import { followTimeZone, runDueTasks } from '../../../../payload/features/tasks/scheduler.ts';
import { runTaskWords } from '../../../../payload/features/tasks/task-actions.ts';
import {
  cancelTask,
  createTask,
  listTasks,
  moveTasks,
  TASK_MIGRATIONS,
} from '../../../../payload/features/tasks/task-store.ts';
import { actIn, buildHousehold } from '../../../../payload/people/household.ts';
import { readAnalytics } from '../../../../payload/store/usage.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';

const timeZone = 'Europe/Ljubljana';
const household = buildHousehold([], { operators: [], listed: [] });
const actor = actIn(household, household[0]);
let postgres, db, services, turns, notices, result;

beforeAll(async () => {
  postgres = await startPostgres();
  ({ db } = await postgres.openDatabase(TASK_MIGRATIONS));
});
afterAll(() => postgres.stop());
beforeEach(async () => {
  await db.query('truncate tasks, inbox, outbox, model_usage, usage_quarters restart identity');
  [turns, notices, result] = [new Map(), new Map(), { status: 'answered', text: 'Done' }];
  services = {
    ...{ db, env: { TIMEZONE: timeZone }, config: configSchema.parse({}), log: { warn() {} } },
    redact: String,
    readHousehold: async () => household,
    findStop: (payer, now) => findStop(services, payer, now),
    enqueueTurn: async (request) => ({ id: `${turns.set(request.idempotencyKey, request).size}` }),
    findTurn: async () => result,
    sendTo: async (_to, text, key) => services.notifyOperator(text, key),
    notifyOperator: async (text, key) => notices.has(key) || notices.set(key, text),
  };
});

const create = (when, now) =>
  createTask(db, actor, { prompt: 'Water the plants', ...when }, { now: new Date(now), timeZone });
const tick = (now) => runDueTasks(services, new Date(now));
const dueTimes = () => [...turns.values()].map(({ text }) => /due (\S+ \S+)/.exec(text)[1]);
const spend = (at, usd, tokens = 0, model = 'm') =>
  db.query(
    `insert into model_usage (at, cost_usd, input_tokens, provider, model, source) values ($1, $2, $3, 'p', $4, 'task')`,
    [at, usd, tokens, model],
  );

describe('tasks', () => {
  test('a one-off runs once, in its own chat, and not early', async () => {
    const chat = { channel: 'telegram', chatId: '-5' };
    await create({ in: '10m', chat, sessionKey: 'group' }, '2027-01-01T10:00Z');
    await tick('2027-01-01T10:09:59Z');
    expect(turns.size).toBe(0);
    await tick('2027-01-01T10:10Z');
    await tick('2027-01-01T10:11Z');
    expect([...turns.values()]).toMatchObject([{ source: 'task', sessionKey: 'group', deliverTo: chat }]);
    expect(await listTasks(db, 'operator')).toMatchObject([
      { status: 'done', nextRunAt: null, lastRun: { status: 'answered' } },
    ]);
  });

  test.each([
    ['30 2 * * *', '2027-03-27T00:00Z', 60, ['2027-03-27 02:30', '2027-03-28 03:00', '2027-03-29 02:30']],
    ['30 2 * * *', '2027-10-30T00:00Z', 60, ['2027-10-30 02:30', '2027-10-31 02:30', '2027-11-01 02:30']],
    ['0 * * * *', '2027-10-30T23:30Z', 3, ['2027-10-31 02:00', '2027-10-31 02:00', '2027-10-31 03:00']],
  ])('%s runs once per due time as the clocks change after %s', async (cron, from, hours, expected) => {
    await create({ cron }, from);
    for (let step = 0; step <= hours * 2; step++) await tick(Date.parse(from) + step * 30 * 60_000);
    expect(dueTimes()).toEqual(expected);
  });

  test('a week of downtime makes one late run', async () => {
    await create({ cron: '0 9 * * *' }, '2027-01-01T00:00Z');
    await tick('2027-01-08T12:00Z');
    await tick('2027-01-08T12:01Z');
    expect([...turns.values()].map(({ text }) => text)).toEqual([expect.stringContaining('running late')]);
    expect((await listTasks(db, 'operator'))[0].nextRunAt).toBe('2027-01-09T08:00:00.000Z');
  });

  test('a crash after queueing repeats the same key, and two schedulers queue once', async () => {
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    const keys = [];
    services.enqueueTurn = async ({ idempotencyKey }) => {
      if (keys.push(idempotencyKey) === 1) throw new Error('crash');
      return { id: '1' };
    };
    await tick('2027-01-01T00:01Z');
    await Promise.all([tick('2027-01-01T00:02Z'), tick('2027-01-01T00:02Z')]);
    expect(keys).toEqual([keys[0], keys[0]]);
  });

  test('runs do not pile up behind one that is still going', async () => {
    await create({ cron: '* * * * *' }, '2027-01-01T00:00Z');
    result = 'pending';
    for (const minute of [1, 2, 3]) await tick(`2027-01-01T00:0${minute}Z`);
    expect(turns.size).toBe(1);
    result = { status: 'failed', text: 'No provider' };
    await tick('2027-01-01T00:04Z');
    expect(turns.size).toBe(2);
  });

  const failure = { status: 'failed', text: 'No provider answers.' };
  const pastDue = (seconds) => Date.parse('2027-01-01T00:01Z') + seconds * 1000;
  const tickThrough = async (from, to, step) => {
    for (let second = from; second <= to; second += step) await tick(pastDue(second));
  };

  test('a run that fails in a short outage is tried again, and nobody is bothered', async () => {
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    result = failure;
    await tickThrough(0, 4, 2);
    expect([turns.size, (await listTasks(db, 'operator'))[0].lastRun.outcome]).toEqual([
      1,
      'failed, will be tried again',
    ]);
    result = { status: 'answered', text: 'Done' };
    await tickThrough(8, 12, 2);
    expect([turns.size, notices.size, (await listTasks(db, 'operator'))[0].lastRun.outcome]).toEqual([
      2,
      0,
      'delivered',
    ]);
  });

  test("in a long outage the chat gets the task's words within a minute, and is told when it is given up", async () => {
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    result = failure;
    await tickThrough(0, 60, 5);
    expect([...notices.values()]).toEqual([expect.stringMatching(/Water the plants.*No provider.*again in 2 min/s)]);
    await tickThrough(1000, 12_000, 1000);
    expect([turns.size, [...notices.values()].slice(1)]).toEqual([6, [expect.stringContaining('stopped trying')]]);
  });

  test('a task that fails every minute is told of once an hour', async () => {
    await create({ cron: '* * * * *' }, '2027-01-01T00:00Z');
    result = failure;
    await tickThrough(0, 240, 10);
    expect([...notices.values()]).toEqual([expect.stringContaining('Water the plants')]);
  });

  test('a run that had used a tool is not repeated, nor one that is cancelled while it waits', async () => {
    await db.query(`insert into inbox (session_key, request, tools_started) values ('main', '{}', '{exec}')`);
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    result = failure;
    await tickThrough(0, 1, 1);
    expect([await cancelTask(db, 'operator', 1), (await cancelTask(db, 'operator', 2)).status]).toEqual([
      undefined,
      'cancelled',
    ]);
    await tick(pastDue(600));
    expect([turns.size, ...notices.values()]).toEqual([2, expect.stringContaining('will not repeat')]);
  });

  test.each([
    [{ prompt: 'Remind me to feed the cat' }, ['Reminder: feed the cat']],
    [{ prompt: 'Feed the cat', plain: true }, ['Reminder: Feed the cat']],
    [{ prompt: 'Remind me to take a coat if it rains' }, [expect.stringContaining('cannot run')]],
    [{ prompt: 'Remind me about the news', plain: false }, [expect.stringContaining('cannot run')]],
  ])('with the budget spent, %j sends %j', async (fields, expected) => {
    await spend('2027-01-01T00:00Z', 5);
    await create({ in: '1m', ...fields }, '2027-01-01T00:00Z');
    await tickThrough(0, 2, 2);
    expect([turns.size, [...notices.values()]]).toEqual([0, expected]);
  });

  test('with a server of your own, a spent budget does not skip a task', async () => {
    services.config = configSchema.parse({ models: { providers: { attic: { baseUrl: 'http://127.0.0.1:1/v1' } } } });
    await spend('2027-01-01T00:00Z', 5);
    await create({ in: '1m' }, '2027-01-01T00:00Z');
    await tick(pastDue(0));
    expect(turns.size).toBe(1);
  });

  test('a late reminder says when it was due, and one that waits in the outbox is not called delivered', async () => {
    await create({ in: '1m', plain: true }, '2027-01-01T00:00Z');
    await tick(pastDue(3600));
    const [[tag, text]] = notices;
    expect(text).toBe('Reminder (due 2027-01-01 01:01): Water the plants');
    await db.query(`insert into outbox (address, content) values ('{}', $1)`, [{ text, tag }]);
    expect((await listTasks(db, 'operator'))[0].lastRun.outcome).toBe('not delivered yet');
  });

  test('a task is shown what it last reported, past runs that had nothing to tell', async () => {
    await create({ cron: '* * * * *' }, '2027-01-01T00:00Z');
    await tickThrough(0, 1, 1);
    result = { status: 'answered', text: 'NO_REPLY' };
    await tickThrough(60, 150, 30);
    expect([...turns.values()].map(({ text }) => text.includes('"Done"'))).toEqual([false, true, true]);
    expect((await listTasks(db, 'operator'))[0].lastRun.outcome).toBe('nothing to tell');
  });

  test('tasks follow their chat to its new id, and no other does', async () => {
    const [from, to, other] = ['-5', '-1005', '-6'].map((chatId) => ({ channel: 'telegram', chatId }));
    for (const chat of [from, other])
      await create({ in: '1m', chat, sessionKey: `group:${chat.chatId}` }, '2027-01-01T00:00Z');
    await moveTasks(db, { from, to, fromKey: 'group:-5', toKey: 'group:-1005' });
    await tick(pastDue(0));
    expect([...turns.values()]).toMatchObject([
      { deliverTo: to, sessionKey: 'group:-1005' },
      { deliverTo: other, sessionKey: 'group:-6' },
    ]);
  });

  test('a cancelled task does not run', async () => {
    const { id } = await create({ cron: '* * * * *' }, '2027-01-01T00:00Z');
    expect(await cancelTask(db, 'operator', id)).toMatchObject({ status: 'cancelled' });
    for (const other of [id, 2 ** 40, Number.NaN]) expect(await cancelTask(db, 'operator', other)).toBeUndefined();
    await tick('2027-01-02T00:00Z');
    expect(turns.size).toBe(0);
  });

  test('a cron schedule follows a new time zone', async () => {
    await create({ cron: '0 9 * * *' }, '2027-01-01T00:00Z');
    await followTimeZone(db, { now: new Date('2027-01-01T01:00Z'), timeZone: 'America/New_York' });
    expect((await listTasks(db, 'operator'))[0].nextRunAt).toBe('2027-01-01T14:00:00.000Z');
  });

  test('past the budget a task is not run, and the operator gets its text once', async () => {
    await spend('2027-01-01T00:00Z', 5);
    await create({ cron: '* * * * *' }, '2027-01-01T00:00Z');
    await tick('2027-01-01T00:01Z');
    await tick('2027-01-01T00:02Z');
    expect([turns.size, ...notices.values()]).toEqual([0, expect.stringMatching(/Water the plants.*used up/s)]);
    await tick('2027-01-01T23:00Z');
    expect(turns.size).toBe(1);
  });

  test.each([
    ["in 20 minutes call O'Hara; drop table tasks", "call O'Hara; drop table tasks", null],
    ['in 1h 5 dogs to feed', '5 dogs to feed', null],
    ['tomorrow at 9:00 one\ntwo', 'one\ntwo', null],
    ['cron 30 8 * * 1-5 notes', 'notes', '30 8 * * 1-5'],
    ['cron "0 9 * * *" notes', 'notes', '0 9 * * *'],
  ])('/task %s', async (words, prompt, cron) => {
    expect(await runTaskWords(words, { services, actor }, '/task')).toContain('Task 1 is scheduled');
    expect(await listTasks(db, 'operator')).toMatchObject([{ prompt, cron }]);
  });

  test.each([
    ['soon please', '/task in 20m'],
    ['in 5m', 'Say what'],
    ['at 9:00 pm call', '24-hour'],
    ['cancel 9', 'No active task'],
  ])('/task %s is refused', (words, reason) =>
    expect(runTaskWords(words, { services, actor }, '/task')).rejects.toThrow(reason),
  );
});

describe('budgets', () => {
  const now = new Date('2027-02-01T12:00Z');

  test('warn once, then stop exactly at the limit, until local midnight', async () => {
    services.config.budget.daily.usd = 1;
    for (let call = 0; call < 10; call++) {
      expect(await findStop(services, 'operator', now)).toBeUndefined();
      await spend(now, 0.1);
      await announceLimits(services, now);
    }
    expect([...notices.values()]).toEqual([expect.stringContaining('80% used'), expect.stringContaining('used up')]);
    expect((await findStop(services, 'operator', new Date('2027-02-01T22:59Z'))).message).toContain(
      'daily cost budget',
    );
    expect(await findStop(services, 'operator', new Date('2027-02-01T23:00Z'))).toBeUndefined();
  });

  test('a monthly token limit outlasts the day', async () => {
    services.config.budget.monthly.tokens = 100;
    await spend(now, 0, 100);
    expect((await findStop(services, 'operator', new Date('2027-02-28T12:00Z'))).message).toContain(
      'monthly token budget',
    );
    expect(await findStop(services, 'operator', new Date('2027-02-28T23:00Z'))).toBeUndefined();
  });

  test('analytics go by model and by local day', async () => {
    await spend('2027-01-31T22:59Z', 4, 40, 'a');
    await spend('2027-01-31T23:00Z', 1, 10, 'a');
    await spend(now, 2, 2_000_000_000, 'b');
    const { byDay, byModel, monthly } = await readAnalytics(db, { now, timeZone });
    expect(byDay).toHaveLength(30);
    expect(byDay.slice(-3).map(({ day, usd }) => `${day} ${usd}`)).toEqual([
      '2027-01-30 0',
      '2027-01-31 4',
      '2027-02-01 3',
    ]);
    expect(byModel.map(({ model, usd }) => `${model} ${usd}`)).toEqual(['p/b 2', 'p/a 1']);
    expect(monthly).toEqual({ usd: 3, tokens: 2_000_000_010, calls: 2 });
  });
});
