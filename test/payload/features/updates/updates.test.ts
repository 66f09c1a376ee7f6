import { mkdtemp, rm } from 'node:fs/promises';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text as readAll } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PULSE_SOCKET, parsePulse } from '../../../../contract/pulse.ts';
import { checkInstalled } from '../../../../payload/agent/subprocess/check-installed.ts';
import { CLIS } from '../../../../payload/agent/subprocess/clis/index.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { describeUpdates } from '../../../../payload/features/reports/update-sections.ts';
import { readQuietMinutes, remember } from '../../../../payload/features/updates/state.ts';
import { createUpdateTender } from '../../../../payload/features/updates/tend-updates.ts';
import { runUpdateCommand } from '../../../../payload/features/updates/update-command.ts';
import { orderUpdate } from '../../../../payload/host/hostd/client.ts';
import { createWorkerHost } from '../../../../payload/host/worker-host.ts';
import { emptySections } from '../../../../payload/reporting/assemble.ts';
import { coreMigrations } from '../../../../payload/store/database/core-migrations.ts';
import { migrate } from '../../../../payload/store/database/migrate.ts';
import { insertRow } from '../../../../payload/store/inbox.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { LOGIN_ENV, logIn } from '../dashboard/visitor.ts';
import { PATCHES, result, startUpdatingHost } from './updating-host.ts';

const assistants = useAssistants();
const MINUTES = 60_000;
const RELEASE = { name: 'v9.0.0', url: 'https://updates.example/clawdie.img.zst' };
const [UNCHANGED, ARMED] = [{ outcome: 'unchanged' }, { outcome: 'upgraded' }];
const checked = (waiting) => ({ checkedAt: new Date().toISOString(), waiting });

test('/update shows what waits, starts when the operator confirms, and restarts after the turn', async () => {
  const config = { channels: { telegram: { allowFrom: ['77'] } } };
  const assistant = await assistants.start({ start: false, config, env: { ...LOGIN_ENV, AUTO_UPDATE: 'off' } });
  const { telegram, model } = assistant;
  const host = await startUpdatingHost(assistant.home);
  const env = { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket };
  await host.willAnswer('check', UNCHANGED, checked({ ...PATCHES, release: RELEASE }));
  await host.willAnswer('install', ARMED, result('on-trial'));
  // As a gateway that was killed leaves it.
  await assistant.write(PULSE_SOCKET, '');
  await assistant.start([], { env });
  const askPulse = async () => parsePulse(await readAll(connect(join(assistant.home, PULSE_SOCKET))));
  expect(await askPulse()).toEqual({ upSeconds: expect.any(Number), quietMinutes: 24 * 60 });
  const say = (text, answer, fields) => telegram.say(text, fields) && telegram.waitForText(answer);

  await say('/update', 'Only my operator', { from: 77 });
  await say('/update yes', 'Send /update first');
  await say('/update', /p4\n• 1 package \(sudo 2\)\n• Clawdie v9\.0\.0/);
  expect(await host.calls()).toEqual(['update --check --json']);
  const overview = await (await logIn(assistant)).get('/');
  expect(overview.text).toMatch(/Updates.*Patch level.*FreeBSD 15\.1-RELEASE.*Last checked.*2027-03-31/s);

  let finish;
  model.script({ text: [new Promise((resolve) => (finish = resolve)), 'The long answer.'] });
  telegram.say('Think hard');
  await expect.poll(() => model.requests.length, { timeout: 60_000 }).toBe(1);
  expect(model.requests[0].tools.map((tool) => tool.function.name).join()).not.toMatch(/update|restart/);
  expect((await askPulse()).quietMinutes).toBe(0);
  await say('/update yes', 'I have started');
  await expect.poll(host.calls, { timeout: 60_000 }).toContain(`update --from=${RELEASE.url} --no-restart --json`);
  finish();
  await expect.poll(host.calls, { timeout: 60_000 }).toContain('shutdown -r now');
  await telegram.waitForText('I am restarting');
  expect(telegram.sent.map(({ text }) => text).join()).toMatch(/The long answer.*I am restarting/s);

  await assistant.stop();
  await expect(askPulse()).rejects.toThrow();
  await assistant.write(
    'clawdie.json',
    '{ agents: { defaults: { runtime: "codex", cli: { command: "/gone/codex" } } } }',
  );
  const health = await assistant.run(['health', '--json'], { env });
  expect([health.exitCode, JSON.parse(health.stdout).checks.at(-1)]).toMatchObject([1, { name: 'cli', ok: false }]);
}, 180_000);

/** The feature alone, on a clock that the test moves. */
async function createMachine(mode) {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2026-12-01T03:00:00Z') });
  const home = await mkdtemp(join(tmpdir(), 'updates-'));
  const [host, { db }] = await Promise.all([startUpdatingHost(home), assistants.postgres.openDatabase()]);
  onTestFinished(() => vi.useRealTimers() && Promise.all([db.close(), rm(home, { recursive: true })]));
  await migrate(db, coreMigrations);
  const sent = new Map();
  const services = {
    ...{ mode: 'command', db, paths: { home }, log: { warn() {} }, redact: String },
    env: { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket, AUTO_UPDATE: mode },
    sendTo: async (_to, text, key) => void sent.set(key, text),
  };
  const tend = createUpdateTender(services, new Date());
  return {
    ...{ host, db },
    told: () => [...sent.values()],
    ask: (words) => runUpdateCommand(words, { services }),
    async pass(minutes, rounds = 4) {
      vi.setSystemTime(Date.now() + minutes * MINUTES);
      for (let round = 0; round < rounds; round++) await tend(new Date());
    },
  };
}

const CHECK = 'update --check --json';

test("FreeBSD's next release is announced once, and /update yes moves to it", async () => {
  const { host, ask, pass, told } = await createMachine('security');
  const status = { ...checked({ ...PATCHES, nextFreebsd: '15.2-RELEASE-p1' }), noReleaseCheck: 'no-address' };
  await host.record(status);
  await pass(2);
  await pass(2);
  expect(told()).toEqual([expect.stringMatching(/next release, 15\.2\. Send \/update.* by itself, .* 2027-03-01/)]);

  await host.willAnswer('check', UNCHANGED, status);
  await host.willAnswer('install', ARMED, result('on-trial'));
  expect(await ask('')).toMatch(/until 2027-03-31.*UPDATE_URL=.*leave out FreeBSD 15\.2/s);
  await ask('yes');
  await pass(0, 1);
  expect(await host.calls()).toEqual([CHECK, 'update --freebsd --no-restart --json']);
});

test.each([
  ['security', ['Clawdie v9.0.0']],
  ['notify', ['FreeBSD 15.1-RELEASE-p4']],
  [undefined, ['FreeBSD 15.1-RELEASE-p4']],
  ['off', []],
])('with AUTO_UPDATE=%s the gateway starts nothing, and tells once of %j', async (mode, news) => {
  const { host, pass, told } = await createMachine(mode);
  await host.record(checked({ ...PATCHES, release: RELEASE }));
  for (const minutes of [5, 960]) await pass(minutes, 2);
  expect(await host.calls()).toEqual([]);
  expect(told()).toEqual(news.map((first) => expect.stringContaining(`Updates are waiting: ${first}`)));
});

test("a job of v0.11.0's own schedule is dropped", async () => {
  const { host, db, ask, pass, told } = await createMachine('security');
  await remember(db, 'job', { at: Date.now(), by: 'schedule' });
  await pass(0);
  expect([await host.calls(), told(), await ask('no')]).toEqual([[], [], 'I changed nothing.']);
});

test("the quiet counts from a person's last message, and a task interrupts it only while it runs", async () => {
  const { db } = await createMachine('off');
  await insertRow(db, 'main', { source: 'chat', text: 'Good night' });
  await db.query(`update inbox set state = 'done', created_at = now() - interval '90 minutes'`);
  await insertRow(db, 'main', { source: 'task', text: 'Still at work' });
  expect(await readQuietMinutes(db)).toBe(0);
  await db.query(`update inbox set state = 'done'`);
  expect(Math.round((await readQuietMinutes(db)) / 10)).toBe(9);
});

test('the operator hears of an update that is busy, crashes or has nothing to do, and consent expires', async () => {
  const { host, ask, pass, told } = await createMachine('off');
  await host.willAnswer('check', { outcome: 'failed', message: 'No server answers.' });
  expect(await ask('')).toBe('I could not look for updates: No server answers.');
  await host.willAnswer('check', UNCHANGED, checked({ ...PATCHES, release: RELEASE }));
  await ask('');
  await pass(11);
  expect(await ask('yes')).toContain('Send /update first');

  await ask('');
  await ask('patches');
  await host.willAnswer('install', { outcome: 'refused', code: 'busy', message: 'A backup runs.' });
  await pass(0);
  expect(await ask('')).toContain('under way');
  await host.willAnswer('install');
  for (const minutes of [3, 3]) await pass(minutes);
  await ask('');
  await ask('patches');
  await host.willAnswer('install', UNCHANGED);
  await pass(0);
  expect(told().join('\n')).toMatch(/^A backup runs.*did not go through.*install\.json.*Nothing was waiting/s);
  expect((await host.calls()).filter((call) => call !== CHECK)).toEqual(Array(4).fill('update --no-restart --json'));

  await expect(orderUpdate(host.socket, { action: 'restart' })).rejects.toThrow('no update is waiting');
  await expect(orderUpdate(host.socket, { action: 'install', release: 'v8' })).rejects.toThrow('no longer on offer');
});

test.each([
  ['2027-01-29', {}, []],
  ['2027-01-30', {}, ['warn updates.end_of_life']],
  ['2027-04-01', {}, ['error updates.end_of_life']],
  ['2027-04-01', { endOfLife: '2027-09-30T00:00:00Z' }, []],
  ['2027-01-10', { checkedAt: '2027-01-01T00:00:00Z' }, ['warn updates.stale']],
  ['2027-01-10', { waiting: PATCHES }, ['info updates.waiting']],
  ['2027-01-10', { waiting: PATCHES, ...result('failed') }, ['warn updates.waiting']],
])('on %s, the report of %j finds %j', (day, status, expected) => {
  const sections = emptySections();
  const moment = { now: new Date(`${day}T12:00:00Z`), timeZone: 'UTC' };
  describeUpdates(sections, { freebsd: '15.1-RELEASE-p1', ...status }, 'security', moment);
  expect(sections.findings.map(({ level, code }) => `${level} ${code}`)).toEqual(expected);
});

test('an agent CLI counts as gone when its interpreter is, but not when it only dislikes the question', async () => {
  const host = await startUpdatingHost(tmpdir());
  async function check(body) {
    await host.program('some-cli', body);
    const config = configSchema.parse({ agents: { defaults: { cli: { command: 'some-cli' } } } });
    return checkInstalled(CLIS.claude, config, createWorkerHost(host.socket), host.folder);
  }
  await expect(check('exec env gone-node')).rejects.toThrow(/claude CLI cannot start.*gone-node/);
  await expect(check('echo ld-elf.so.1: Shared object not found >&2; exit 1')).rejects.toThrow('Shared object');
  expect(await check('exit 2')).toContain('starts');
});
