import { expect, test } from 'vitest';
import { readFacts } from '../../inspect/facts/read-facts.ts';
import { collectArtifacts } from '../../inspect/probing/collect.ts';
import { openSurface } from '../../installer/stick/surface.ts';
import { leaveStatus } from '../../installer/stick/volume.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { createInstalled, createTestMachine } from './test-machine.ts';

const surfaceOf = (machine) => machine.disk('da0').partitions[0];

test.each([
  ['dirty', 'was dirty', true],
  ['full', 'is full', false],
  ['write-protected', 'is write-protected', false],
])('a surface that is %s is said so, and the install goes on', async (ailment, words, summarised) => {
  const machine = createTestMachine();
  surfaceOf(machine).fat.ailment = ailment;
  expect((await machine.run(FOUR_LINES)).outcome).toBe('installed');
  expect(machine.said[1]).toContain(words);
  expect((await machine.store.list('media')).includes('summary.txt')).toBe(summarised);
});

test.each([
  ['missing', { label: '' }],
  ["can't be mounted", { fat: undefined }],
])('a surface that is %s refuses, on the console', async (words, damage) => {
  const machine = createTestMachine();
  Object.assign(surfaceOf(machine), damage);
  expect((await machine.run(FOUR_LINES)).outcome).toBe('refused');
  expect(machine.said.join()).toContain(words);
  expect(machine.takeWritten()).toEqual([]);
});

test.each([
  [{ 'setup.txt': '', 'setup.txt.txt': FOUR_LINES }],
  [
    {
      'setup.txt': '',
      'SETUP.TXT': Buffer.from(`\uFEFF${FOUR_LINES}`, 'utf16le'),
      '._setup.txt': '\0\u0005\u0016\u0007',
    },
  ],
])('the file that was filled in is found: %#', async (surface) => {
  expect((await createTestMachine().run('', { surface })).outcome).toBe('installed');
});

test.each(['root/base.json', 'overlays/host/etc/pf.conf', 'manifest.ini'])(
  'a stick with a damaged %s erases nothing',
  async (name) => {
    const machine = createTestMachine();
    await machine.flash(FOUR_LINES);
    await machine.store.write(`live/clawdie/${name}`, 'damaged');
    expect(await machine.boot()).toMatchObject({ outcome: 'refused', code: 'bad-media' });
    expect(machine.takeWritten()).toEqual([]);
  },
);

test('nothing is written while a slow stick is still being verified', async () => {
  const machine = createTestMachine();
  await machine.flash(FOUR_LINES);
  const { say } = machine.machine;
  let decided;
  const isDecided = new Promise((resolve) => (decided = resolve));
  const slow = {
    ...machine.machine,
    say: (line) => (line === 'Verifying the stick.' ? setImmediate(decided) : say(line)),
    hashFiles: (paths) => isDecided.then(() => new Map(paths.map((path) => [path, 'damaged']))),
  };
  expect(await machine.boot({ machine: slow })).toMatchObject({ outcome: 'refused', code: 'bad-media' });
  expect(machine.takeWritten()).toEqual([]);
});

test("a run that is cut short leaves nothing of an earlier boot's result on the stick", async () => {
  const machine = createTestMachine();
  const earlier = Object.fromEntries(
    ['summary.txt', 'summary.json', 'status.txt', 'status.json'].map((name) => [name, 'fine']),
  );
  await machine.flash(FOUR_LINES, { surface: earlier });
  await openSurface(machine.machine, readFacts(await collectArtifacts(machine.machine)));
  expect((await machine.store.list('media')).filter((name) => name in earlier)).toEqual(['summary.txt']);
  expect(String(await machine.store.read('media/summary.txt'))).toContain('cut short');
});

test('a refusal beside an install counts down a minute, then starts it', async () => {
  const machine = await createInstalled();
  await machine.flash('TELEGRAM_ADMIN_ID=@name\n');
  let waited = 0;
  const sleep = async (seconds) => {
    waited += seconds;
    expect(machine.takeWritten()).toEqual([]);
  };
  expect((await machine.boot({ machine: { ...machine.machine, sleep } })).code).toBe('bad-setup');
  expect([waited, machine.root]).toEqual([60, 'zroot/ROOT/v0.10.0']);
});

test('with another kernel, UEFI starts the install once and keeps the stick first', async () => {
  const machine = await createInstalled();
  for (let boots = 0; boots < 2; boots += 1) await machine.run('', { kernel: 'a newer kernel', handOver: false });
  expect(machine.state.running.restart).toBe('reboot');
  expect(machine.state.nvram).toEqual({
    entries: { '0001': 'UEFI USB', '0000': expect.stringMatching(/^Clawdie disk 1 /) },
    order: ['0001', '0000'],
    next: '0000',
  });
});

test('with another kernel, a BIOS stick that is write-protected says to remove it', async () => {
  const machine = await createInstalled('', { firmware: 'bios' });
  await machine.flash('', { kernel: 'a newer kernel' });
  await machine.bootFailing(['gpart', 'bootcode'], 'Permission denied');
  expect([machine.root, machine.said.at(-1)]).toEqual([undefined, 'Remove the stick and restart the machine.']);
});

test("the machine's status goes onto its own stick, and another machine's is only read", async () => {
  const machine = await createInstalled();
  const readStick = async (name) => String(await machine.store.read(`media/${name}`));
  await leaveStatus(machine.machine, { 'status.txt': 'online\n', 'setup.txt': 'no status' });
  expect([await readStick('status.txt'), await readStick('setup.txt')]).toEqual(['online\r\n', FOUR_LINES]);

  await machine.store.write('media/summary.json', '{ "fingerprint": { "org.clawdie:install-uuid": "theirs" } }');
  const modes = [];
  const run = (argv) => {
    if (argv[3] === '-o') modes.push(argv[4]);
    return machine.machine.run(argv);
  };
  await expect(leaveStatus({ ...machine.machine, run }, { 'status.txt': 'offline' })).rejects.toThrow('not plugged in');
  expect([modes, await readStick('status.txt')]).toEqual([['ro'], 'online\r\n']);
});

test("OpenClaw's folder on the stick is left for the assistant, without its caches", async () => {
  const machine = createTestMachine();
  const surface = { '.openclaw/openclaw.json': '{}', '.openclaw/workspace/media/a.md': 'a', '.openclaw/cache/b': 'b' };
  const { outcome, notes } = await machine.run(FOUR_LINES, { surface });
  expect([outcome, notes.join()]).toEqual(['installed', expect.stringContaining('delete it from the stick')]);
  const folder = '/var/db/clawdie/agent/moving-in';
  expect(await machine.files.list(folder)).toEqual(['openclaw.json', 'workspace']);
  expect(await machine.files.permissions(`${folder}/workspace/media/a.md`)).toMatchObject({ owner: 7701, mode: 0o600 });
});
