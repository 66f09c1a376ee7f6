import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RELEASE } from '../../../../contract/release.ts';
import { budgetSchema } from '../../../../payload/config/schema/budget.ts';
import { buildBudgetReport } from '../../../../payload/features/budget/report.ts';
import { buildDiskReport } from '../../../../payload/features/reports/disk-report.ts';
import { getDefaultStatusDir } from '../../../../payload/features/reports/status-files.ts';
import { buildSystemReport } from '../../../../payload/features/reports/system-report.ts';
import { buildTestReport } from '../../../../payload/features/reports/test-report.ts';
import { buildTasksReport } from '../../../../payload/features/tasks/report.ts';
import { REPORTS } from '../../../../payload/gateway/reports.ts';
import { renderHtml, renderText } from '../../../../payload/reporting/render.ts';
import { parseTelegramHtml } from '../../../stand-ins/telegram-html.ts';

const moment = { now: new Date('2027-01-10T12:00:00Z'), timeZone: 'Europe/Ljubljana' };
const ago = (minutes) => new Date(moment.now - minutes * 60_000).toISOString();
const ok = (value) => ({ ok: true, value });
const failed = { ok: false, error: 'it <broke>' };
const codes = (report) => report.findings.map(({ code }) => code);
const problems = (report) => report.findings.filter(({ level }) => level !== 'info').map(({ code }) => code);

const storage = ({ used = 10, datasets = [], ...health } = {}) => ({
  pools: ok([{ name: 'tank', health: 'ONLINE', sizeBytes: 100, allocatedBytes: used }]),
  poolStatus: ok([{ name: 'tank', state: 'ONLINE', devices: [], dataErrors: 0, resilvering: false, ...health }]),
  datasets: ok(datasets),
});

test.each(Object.keys(REPORTS))('%s says that its probes failed, and does not read as healthy', (name) => {
  const host = new Proxy({}, { get: (_, probe) => (probe === 'rehearsed' ? undefined : failed) });
  const sources = ['database', 'channels', 'tasks', 'usage', 'tenants', 'served', 'build', 'tests', 'backup'];
  const inputs = Object.fromEntries(sources.map((source) => [source, failed]));
  const report = REPORTS[name].build({
    ...inputs,
    host,
    clock: { aheadMs: null },
    budget: budgetSchema.parse({}),
    ...moment,
  });
  expect(report.status).toBe('unknown');
  expect(problems(report)).toEqual(codes(report));
  expect(report.operatorNotes[0].kind).toBe('action');
  expect(renderHtml(report)).toMatch(/Observed.*Interpretation.*it &lt;broke&gt;.*Operator Notes/s);
});

describe('disk', () => {
  const device = (state, errors = 0, spare = false) => ({ devices: [{ name: 'ada0', state, errors, spare }] });

  test.each([
    [{ used: 79 }, 'ok', []],
    [{ used: 87 }, 'warn', ['pool.filling']],
    [{ used: 90 }, 'error', ['pool.nearly_full']],
    [{ state: 'DEGRADED', ...device('FAULTED') }, 'error', ['pool.degraded']],
    [{ state: 'SUSPENDED' }, 'error', ['pool.unavailable']],
    [{ dataErrors: 2 }, 'error', ['pool.data_errors']],
    [device('ONLINE', 3), 'warn', ['pool.device_errors']],
    [device('UNAVAIL', 0, true), 'warn', ['pool.device_missing']],
    [{ resilvering: true }, 'warn', ['pool.resilvering']],
  ])('%j is %s', (pool, status, expected) => {
    const report = buildDiskReport({ backup: ok(null), host: storage(pool), ...moment });
    expect([report.status, problems(report)]).toEqual([status, expected]);
  });

  const dataset = (name, usedBytes, availableBytes) => ({
    name: `tank/c/${name}`,
    usedBytes,
    availableBytes,
    mountpoint: `/var/db/clawdie/${name}`,
  });
  const root = (usedBytes, availableBytes) => ({ name: 'tank', usedBytes, availableBytes });

  test.each([
    ['reservations hold the rest of the pool', [root(95, 5)], ['pool.nearly_full']],
    ['the workspace nears its quota', [root(10, 90), dataset('workspace', 8, 2)], ['room.filling']],
    ['the sites are at their quota', [root(10, 90), dataset('webroot', 8, 0)], ['room.nearly_full']],
    ['the pool runs out before the quota', [root(99, 1), dataset('workspace', 50, 1)], ['pool.nearly_full']],
  ])('%s', (_, datasets, expected) => {
    const report = buildDiskReport({ backup: ok(null), host: storage({ datasets }), ...moment });
    expect(problems(report)).toEqual(expected);
    expect(renderText(report)).toContain('/space');
  });

  test('hundreds of automatic snapshots take two lines, and each dataset shows its room', () => {
    const names = ['workspace', 'webroot', 'agent'];
    const snapshots = Array.from({ length: 600 }, (_, n) => ({
      name: `tank/c/${names[n % 3]}@clawdie-auto-${Math.floor(n / 3)}`,
      usedBytes: 9,
    }));
    const datasets = [root(10, 9000), ...names.map((name) => dataset(name, 1, 500)), ...snapshots];
    const html = renderHtml(buildDiskReport({ backup: ok(null), host: storage({ datasets }), ...moment }));
    expect(html).toMatch(/Workspace: 1 B used, 500 B left.*600 snapshots.*200 moments.*c\/agent: 1 B, 500 B free/s);
    expect(html).not.toMatch(/clawdie-auto|more: \/dashboard/);
  });

  const good = (minutes) => ({ lastGood: { at: ago(minutes), id: 'a', bytes: 5, addedBytes: 1 } });
  test.each([
    [null, ['backup.none'], 'none is set up'],
    [{ since: ago(60) }, ['backup.pending'], 'none yet'],
    [{ since: ago(49 * 60) }, ['backup.overdue'], 'none yet'],
    [good(180), ['backup.ok'], '3 h 0 min ago'],
    [good(49 * 60), ['backup.overdue'], '2 d 1 h ago'],
    [{ ...good(180), failure: { at: ago(5), message: 'Plug it in.' } }, ['backup.failed'], 'Plug it in.'],
  ])('the backup %j', (fields, expected, shown) => {
    const backup = ok(fields && { target: 'USB', since: ago(9000), ...fields });
    const report = buildDiskReport({ backup, host: storage(), ...moment });
    expect(codes(report).filter((code) => code.startsWith('backup.'))).toEqual(expected);
    expect(renderText(report)).toContain(shown);
  });

  test('one failed probe keeps the rest, but no pool is called healthy', () => {
    const report = buildDiskReport({ backup: ok(null), host: { ...storage(), poolStatus: failed }, ...moment });
    expect([report.status, codes(report)]).toEqual(['unknown', ['probe.failed', 'pool.capacity', 'backup.none']]);
    expect(report.observed[0].fraction).toBe(0.1);
  });

  test('without a hostd nothing is observed', () => {
    const report = buildDiskReport({ backup: ok(null), host: undefined, ...moment });
    expect([report.status, codes(report)]).toEqual(['unknown', ['probe.unavailable']]);
    expect(renderText(report)).toContain('Nothing could be measured.');
  });

  test('a thousand datasets fit one message, with the findings and the largest snapshot', () => {
    const datasets = Array.from({ length: 1000 }, (_, n) => ({ name: `tank/d${n}${n % 2 ? '@s' : ''}`, usedBytes: n }));
    const html = renderHtml(buildDiskReport({ backup: ok(null), host: storage({ used: 95, datasets }), ...moment }));
    expect(html.length).toBeLessThanOrEqual(4096);
    expect(html).toMatch(/more: \/dashboard, or clawdie report disk.*95% capacity.*tank\/d999@s .*only if/s);
  });
});

describe('system', () => {
  const build = ({ channel = 'ok', assistant, ...changes }) => {
    const host = {
      ...storage(),
      release: ok({ release: 'v0.10.0', freebsd: '15.1-RELEASE' }),
      bootEnvironment: ok({ running: 'b', default: 'b' }),
      uptime: ok({ bootedAt: ago(1500) }),
      memory: ok({ totalBytes: 100, availableBytes: 50 }),
      jails: ok(['db', 'agent', 'worker', 'cms'].map((name) => ({ name }))),
      services: ok([{ name: 'pf', running: true }]),
      interfaces: ok([
        { name: 'em0', kind: 'wired', link: true, addresses: ['192.168.1.20'] },
        { name: 'em1', kind: 'wired', link: false, addresses: ['192.168.9.9'] },
        { name: 'igc0.20', kind: 'virtual', link: true, addresses: ['10.20.0.5'] },
        { name: 'lo1', kind: 'virtual', addresses: ['10.77.0.2'] },
      ]),
      ...changes,
    };
    const channels = ok([{ name: 'telegram', state: channel, detail: '' }]);
    return buildSystemReport({
      host,
      name: 'attic.local',
      clock: { aheadMs: 900 },
      database: ok('18.1'),
      channels,
      ...assistant,
      ...moment,
    });
  };

  const provider = (state) => ({ provider: 'zai', state, detail: 'Why.' });

  test('gives the addresses that lead to the machine, and its name', () => {
    expect(renderText(build({}))).toContain('Address: 192.168.1.20, 10.20.0.5\n• Name: attic.local');
  });

  test.each([
    [{ providers: ok([provider('untried')]), dashboard: ok({ state: 'no_login', detail: '' }) }, 'ok', []],
    [{ providers: ok([provider('key-rejected')]) }, 'error', ['provider.key_rejected']],
    [{ providers: ok([provider('ok'), provider('failing')]) }, 'warn', ['provider.failing']],
    [{ dashboard: ok({ state: 'open', detail: '' }) }, 'error', ['dashboard.open']],
    [{ undelivered: ok({ waiting: 1, givenUp: 2 }) }, 'warn', ['messages.undelivered']],
    [{ clock: { aheadMs: -121_000 } }, 'error', ['clock.wrong']],
    [{ clock: { aheadMs: null, doubt: 'it is early' } }, 'error', ['clock.wrong']],
  ])('%j is %s', (assistant, status, expected) => {
    const report = build({ assistant });
    expect([report.status, problems(report)]).toEqual([status, expected]);
  });

  test('shows release, boot environment, pools and jails', () => {
    expect(renderText(build({}))).toMatch(/report: ok.*v0.10.0 on FreeBSD.*environment: b.*1 d 1 h.*ONLINE.*cms: run/s);
  });

  test.each([
    [{ jails: ok([{ name: 'db' }, { name: 'agent' }, { name: 'cms' }]) }, 'jail.down'],
    [{ services: ok([{ name: 'pf', running: false }]) }, 'service.down'],
    [{ bootEnvironment: ok({ running: 'b', default: 'a' }) }, 'boot.not_default'],
    [{ memory: ok({ totalBytes: 100, availableBytes: 2 }) }, 'memory.low'],
    [{ channel: 'failed' }, 'channel.failed'],
  ])('%j is found', (changes, code) => expect(problems(build(changes))).toEqual([code]));
});

test.each([
  [{}, []],
  [{ nextRunAt: ago(10) }, ['task.overdue']],
  [{ lastRun: { dueAt: ago(5), status: 'failed', detail: '402' } }, ['task.failed']],
  [{ lastRun: { dueAt: ago(1), status: 'failed', retryAt: ago(-1) } }, ['task.retrying']],
  [{ lastRun: { dueAt: ago(1), status: 'answered', delivery: 'waiting' } }, []],
  [{ lastRun: { dueAt: ago(9), status: 'answered', delivery: 'waiting' } }, ['task.undelivered']],
  [{ lastRun: { dueAt: ago(1), status: 'answered', delivery: 'redirected' } }, ['task.undelivered']],
  [{ status: 'done', nextRunAt: null, lastRun: { dueAt: ago(2000), status: 'failed', detail: '402' } }, []],
])('tasks: %j', (fields, expected) => {
  const task = { id: 1, prompt: 'x', cron: null, status: 'active', nextRunAt: ago(-5), lastRun: null, ...fields };
  expect(problems(buildTasksReport({ tasks: ok([task]), ...moment }))).toEqual(expected);
});

test.each([
  [{}, 3.99, 'budget.within'],
  [{}, 4, 'budget.near'],
  [{}, 5, 'budget.reached'],
  [{ daily: { usd: 0 } }, 0, 'budget.reached'],
  [{ daily: { usd: null, tokens: null }, monthly: { usd: null, tokens: null } }, 999, 'budget.unlimited'],
])('budget %j with $%d spent is %s', (budget, usd, code) => {
  const totals = { usd, tokens: 1, calls: 1 };
  const usage = ok({ daily: totals, monthly: totals, byDay: [], byModel: [], bySource: [] });
  expect(codes(buildBudgetReport({ budget: budgetSchema.parse(budget), usage, ...moment }))).toEqual([code]);
});

describe('test and build', () => {
  const file = (fields) => JSON.stringify({ status: 'ok', completedAt: ago(1), ...fields });

  test.each([
    [file({}), 'ok', []],
    [file({ completedAt: ago(360), totalTests: 'many' }), 'ok', []],
    [file({ completedAt: ago(361) }), 'warn', ['tests.stale']],
    [file({ completedAt: ago(-60) }), 'warn', ['tests.stale']],
    [file({ status: 'fail', completedAt: ago(400) }), 'error', ['tests.failed', 'tests.stale']],
    [file({ failingTests: 12 }), 'error', ['tests.failed']],
    [file({ status: 'unknown' }), 'unknown', ['tests.unknown']],
    [file({ status: 'green' }), 'unknown', ['tests.unknown']],
    [file({ completedAt: undefined }), 'unknown', ['tests.unknown']],
    ['{"status": "o', 'unknown', ['tests.unknown']],
    ['null', 'unknown', ['tests.unknown']],
  ])('%s is %s', (text, status, expected) => {
    const report = buildTestReport({ build: ok(file({})), tests: ok(text), ...moment });
    expect([report.status, problems(report)]).toEqual([status, expected]);
  });

  const image = { builtAt: ago(90_000), builtOn: 'Linux x64', from: 'checkout' };
  const tests = { status: 'ok', completedAt: ago(90_010), totalTests: 40 };
  const health = { at: ago(9000), release: RELEASE, ok: true, checks: [], warnings: [] };
  const broken = { ...health, ok: false, checks: [{ name: 'worker', ok: false, detail: 'no jail' }] };

  test.each([
    [{ image: { ...image, tests }, health }, 'ok', ['tests.ok', 'health.ok']],
    [{ image, health }, 'ok', ['tests.not_recorded', 'health.ok']],
    [{ image: { ...image, tests: { ...tests, failingTests: 2 } }, health }, 'error', ['tests.failed', 'health.ok']],
    [{ health: broken }, 'error', ['health.failed', 'build.not_recorded']],
    [{ health: { ...broken, release: 'v9.0.0' } }, 'warn', ['health.stale', 'build.not_recorded']],
    [{}, 'unknown', ['health.unknown', 'build.not_recorded']],
  ])('installed machine %# is judged by its image and its health check', (facts, status, expected) => {
    const host = { release: ok({ release: RELEASE, commit: 'abc1234', freebsd: '15.1-RELEASE' }) };
    const report = buildTestReport({ machine: { host, ...facts }, ...moment });
    expect([report.status, codes(report)]).toEqual([status, expected]);
    expect(renderText(report)).toContain('commit abc1234');
    expect(renderText(report)).not.toContain('scripts/');
  });

  test('the status folder has its precedence', () => {
    expect(getDefaultStatusDir({ AGENT_STATUS_DIR: '/a', CLAWDIE_VAR_DIR: '/b' }, '/p')).toBe('/a');
    expect(getDefaultStatusDir({ AGENT_STATUS_DIR: '', CLAWDIE_VAR_DIR: '/b' }, '/p')).toBe('/b');
    expect(getDefaultStatusDir({})).toBe(new URL('../../../../tmp/status', import.meta.url).pathname);
  });
});

test('any report is one valid Telegram message, and its text is safe on a terminal', () => {
  const unit = fc.constantFrom('<b>', '&'.repeat(60), '😀'.repeat(40), '\ud83d', '\n', '\x1b[2J', 'word ');
  const text = fc.string({ unit, maxLength: 12 });
  const rows = (fields) => fc.array(fc.record(fields), { maxLength: 40, size: 'max' });
  const sections = fc.record({
    observed: rows({ group: text, label: text, value: text }),
    findings: rows({ level: fc.constant('warn'), message: text }),
    operatorNotes: rows({ kind: fc.constant('note'), message: text }),
  });
  const property = fc.property(sections, (parts) => {
    const report = { name: 'disk', title: 'Disk', status: 'warn', ...parts };
    const html = renderHtml(report);
    expect(html.length).toBeLessThanOrEqual(4096);
    expect(html.isWellFormed()).toBe(true);
    expect(parseTelegramHtml(html).text).toMatch(/Observed.*Interpretation.*Operator Notes/s);
    expect(html.includes('[warn]')).toBe(parts.findings.length > 0);
    expect(renderText(report)).not.toContain('\x1b');
  });
  fc.assert(property, { seed: 6, numRuns: 25 });
});
