import { chmod, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { maintain } from '../../installer/maintenance/maintain.ts';
import { checkForUpdates } from '../../installer/operations/on-machine/update-machine.ts';
import { startTelegram } from '../stand-ins/telegram.ts';
import { BACKUP_DISK, backUp, LINES, readStatus } from './backup/backed-up.ts';
import { createMemoryRestic } from './backup/memory-restic.ts';
import { BROKEN, KERNEL, noticeOf, offer, patchesTo, play, statusOf, TASKS } from './tasks.ts';
import { createInstalled, DATA, disk, expectUserData } from './test-machine.ts';

const telegram = await startTelegram();
const setup = `${LINES}TELEGRAM_API_ROOT=${telegram.url}\n`;
const installed = await createInstalled(setup, { disks: [disk('ada0'), BACKUP_DISK] });
const { TELEGRAM_BOT_TOKEN: givenToken, TELEGRAM_ADMIN_ID: givenId } = await installed.env();

// The sender's account may be unable to read the checkout.
const folder = await mkdtemp(join(tmpdir(), 'sender-'));
const SENDER = [join(folder, 'clawdie-install.mjs'), 'send-notice'];
await copyFile('dist/clawdie-install.js', SENDER[0]);
await Promise.all([folder, SENDER[0]].map((path) => chmod(path, 0o755)));
afterAll(() => Promise.all([telegram.close(), rm(folder, { recursive: true })]));

const isRoot = process.getuid() === 0;
const answer = (stdout = '', status = 0) => ({ status, stdout, stderr: '' });
const IDLE = { upSeconds: 1000, quietMinutes: 100 };
const snapshots = (machine, name) => Object.keys(machine.pool().datasets).filter((one) => one.includes(name));

/** The modelled machine at noon, with the programs that a round starts. The sender is the real one. */
function createMaintained(from = installed) {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2027-01-10T12:00') });
  onTestFinished(() => void vi.useRealTimers());
  telegram.sent.length = 0;
  const machine = Object.assign(from.clone(), { restic: createMemoryRestic().run });
  const it = { machine, pulse: undefined, isLocked: false, commands: [], pass, passUntil, count };
  const summarise = async (work) => answer(JSON.stringify(it.isLocked ? { code: 'busy' } : await work()));
  const programs = {
    [`jexec -l -U clawdie-agent agent /usr/bin/nc -dU -w 20 ${DATA}/agent/pulse.sock`]: () =>
      it.pulse ? answer(JSON.stringify(it.pulse)) : answer('', 1),
    'nice clawdie-install backup --if-due': () => backUp(machine, 'if-due').then(() => answer()),
    'clawdie-install update --check --json': () =>
      summarise(() => checkForUpdates(machine.machine, { askForRelease: false })),
    'clawdie-install update --unattended --no-restart --json': () =>
      summarise(() => TASKS.update(machine, { unattended: true })),
    'shutdown -r now': async () => {
      it.lastWords = await noticeOf(machine);
      await machine.bootWithoutStick();
      return answer();
    },
    'zpool scrub zroot': () => answer(),
    async 'chroot -u 7701 -g 7701 -G 7701 / /usr/local/bin/clawdie-install send-notice'({ input }) {
      const options = { input: input.replace(givenToken, telegram.token), cwd: folder, reject: false };
      const sent = await execa(process.execPath, SENDER, { ...options, ...(isRoot && { uid: 7701, gid: 7701 }) });
      return { status: sent.exitCode, stdout: sent.stdout, stderr: sent.stderr };
    },
  };
  const run = async (argv, options) => {
    it.commands.push(argv.join(' '));
    return programs[argv.join(' ')]?.(options) ?? machine.machine.run(argv, options);
  };

  /** Runs that many rounds, as cron would. */
  async function pass(rounds = 1) {
    for (let round = 0; round < rounds; round += 1) {
      await maintain({ ...machine.machine, run });
      vi.setSystemTime(Date.now() + 5 * 60_000);
    }
    expect(machine.rejected).toEqual([]);
  }
  /** The machine is off until then. */
  function passUntil(time, rounds = 1) {
    vi.setSystemTime(new Date(`2027-${time}`));
    return pass(rounds);
  }
  function count(words) {
    return it.commands.filter((command) => command.includes(words)).length;
  }
  return it;
}

describe('a round', () => {
  test('adopts an edit by hand, unless an operation has the lock', async () => {
    const { machine, pass } = createMaintained();
    await machine.files.write('/var/db/zoneinfo', 'Europe/Ljubljana\n');
    const release = await machine.machine.lock();
    await pass();
    expect((await machine.env()).TIMEZONE).toBe('UTC');
    await release();
    await pass();
    expect((await machine.env()).TIMEZONE).toBe('Europe/Ljubljana');
  });

  test('patches, backs up, takes snapshots and scrubs, with the gateway dead and its health check failing', async () => {
    const { machine, pass, passUntil, count } = createMaintained();
    machine.health = BROKEN;
    await offer(machine, { patches: [] });
    await pass();
    const first = await readStatus(machine);
    expect([first.lastGood, (await statusOf(machine)).checkedAt]).toEqual([expect.any(Object), expect.any(String)]);

    await offer(machine, { patches: patchesTo(1) });
    await passUntil('01-11T03:00', 13);
    expect([machine.root, await machine.read(KERNEL)]).toEqual(['zroot/ROOT/v0.10.0-2', 'kernel p1']);
    expect(await noticeOf(machine)).toMatch(/passed its trial.*before the update too: The assistant is not healthy/s);
    expect((await readStatus(machine)).lastGood.id).not.toBe(first.lastGood.id);
    expect(snapshots(machine, 'workspace@clawdie-auto-')).toHaveLength(3);
    expect(['backup --if-due', 'pg_dump', 'update --check', 'shutdown', 'scrub'].map(count)).toEqual([2, 1, 2, 1, 0]);
    await expectUserData(machine);

    await passUntil('02-08T12:00', 2);
    expect(count('zpool scrub zroot')).toBe(1);
    expect(machine.said.join('\n')).not.toContain(' failed: ');
  });

  test('does not restart an encrypted machine whose stick is out, and says so', async () => {
    const line = 'ENCRYPT_PASSWORD=quiet walnut harbour\n';
    const { machine, pass, passUntil, count } = createMaintained(await createInstalled(line));
    await machine.flash('');
    await offer(machine, { patches: patchesTo(1) });
    await pass(3);
    expect([count('--unattended'), await noticeOf(machine)]).toEqual([0, expect.stringContaining('stick is out')]);
    await machine.flash(line);
    await passUntil('01-12T03:00', 13);
    expect(await machine.read(KERNEL)).toBe('kernel p1');
  });

  test('patches a new install once it has a network, and restarts when the assistant is idle', async () => {
    const maintained = createMaintained();
    const { machine, pass, count } = maintained;
    maintained.pulse = { ...IDLE, quietMinutes: 0 };
    await offer(machine, { internet: false });
    await pass(3);
    await offer(machine, { internet: true });
    await pass(2);
    expect(['update --check', '--unattended', 'shutdown'].map(count)).toEqual([2, 1, 0]);
    maintained.pulse = IDLE;
    await pass(2);
    expect([count('shutdown'), maintained.lastWords]).toEqual([1, expect.stringContaining('I am restarting')]);
    expect(await statusOf(machine)).toMatchObject({ freebsd: '15.1-RELEASE-p1', lastResult: { outcome: 'upgraded' } });
  });

  test('takes up in the next round what the lock kept out, and goes on after a chore that fails', async () => {
    const maintained = createMaintained();
    const { machine, pass } = maintained;
    machine.restic = async () => ({ status: 1, stdout: '', stderr: 'no disk' });
    await machine.files.write(`${DATA}/config/maintenance.json`, '{"opened": "damaged');
    maintained.isLocked = true;
    await pass();
    expect([maintained.count('update --check'), (await statusOf(machine)).checkedAt]).toEqual([1, undefined]);
    expect(machine.said.join('\n')).toContain('Clawdie: backup failed: ');
    maintained.isLocked = false;
    await pass();
    expect((await statusOf(machine)).freebsd).toBe('15.1-RELEASE-p1');
  });
});

describe('the notice of an assistant that is down', () => {
  async function createWatched() {
    const maintained = createMaintained();
    await offer(maintained.machine, { patches: [] });
    return maintained;
  }

  test('comes after half an hour, and again after a day', async () => {
    const { machine, commands, pass, passUntil } = await createWatched();
    await pass(6);
    expect(telegram.sent).toEqual([]);
    await pass(9);
    expect(telegram.sent).toMatchObject([
      { chatId: Number(givenId), text: expect.stringMatching(/power button.*rescue/s) },
    ]);
    await passUntil('01-11T11:55', 7);
    expect(telegram.sent).toHaveLength(1);
    await pass();
    expect(telegram.sent).toHaveLength(2);
    expect([...commands, ...machine.said].join()).not.toContain(givenToken);
  });

  test('counts neither a recovery nor the time with the power off, but a gateway that keeps crashing', async () => {
    const maintained = await createWatched();
    await maintained.pass(6);
    maintained.pulse = IDLE;
    await maintained.pass();
    maintained.pulse = undefined;
    await maintained.pass(6);
    maintained.pulse = { ...IDLE, upSeconds: 2 };
    await maintained.passUntil('01-10T20:00', 6);
    expect(telegram.sent).toEqual([]);
    await maintained.pass();
    expect(telegram.sent).toHaveLength(1);
  });

  test('is tried again when Telegram refuses it, and the log has no word of the answer', async () => {
    const { machine, pass } = await createWatched();
    telegram.failNext('sendMessage', 502, 'words from the network');
    await pass(12);
    expect([telegram.sent, machine.said.join('\n')]).toEqual([[], expect.stringContaining('Telegram answered 502.')]);
    expect(machine.said.join()).not.toContain('words from the network');
    await pass();
    expect(telegram.sent).toHaveLength(1);
  });

  test('has a sender that quotes no address, and will not run as root', async () => {
    const options = { input: JSON.stringify({ url: 'no address/bot1:secret' }), cwd: folder, reject: false };
    const sent = await execa(process.execPath, SENDER, { ...options, ...(isRoot && { uid: 7701, gid: 7701 }) });
    expect([sent.exitCode, sent.stdout + sent.stderr]).toEqual([1, 'Telegram was not reached.']);
    if (isRoot) expect((await execa(process.execPath, SENDER, options)).exitCode).toBe(3);
  });
});

describe("a patch's trial", () => {
  const STAGES = ['config', 'database', 'workspace', 'cli'];
  function failAt(stage) {
    const checks = STAGES.slice(0, STAGES.indexOf(stage) + 1).map((name) => ({ name, ok: name !== stage }));
    return answer(JSON.stringify(stage ? { ok: false, checks } : { ok: true }), stage ? 1 : 0);
  }

  test.each([
    [undefined, 'cli', 'failed'],
    ['cli', 'database', 'failed'],
    ['config', 'config', 'upgraded'],
    ['config', 'cli', 'upgraded'],
  ])('of an assistant that fails at %s before it and at %s in it has %s', async (before, after, outcome) => {
    const machine = installed.clone();
    machine.health = async () => failAt((await machine.files.kind('/etc/clawdie/on-trial')) ? after : before);
    expect((await play(machine, 'update')).outcome).toBe(outcome);
  });

  test('passes with a database that was down before, and does not count that one as good', async () => {
    const machine = installed.clone();
    await machine.files.remove(`${DATA}/postgres/data/base`);
    const good = snapshots(machine, 'clawdie-good-');
    const { outcome, warnings } = await play(machine, 'update');
    expect([outcome, warnings.join()]).toEqual(['upgraded', expect.stringContaining('too: PostgreSQL did not start')]);
    expect(snapshots(machine, 'clawdie-good-')).toEqual(good);
  });

  test('fails if it breaks a jail, although the assistant was broken before', async () => {
    const machine = Object.assign(installed.clone(), { health: BROKEN });
    await TASKS.update(machine);
    const run = async (argv, options) => (argv[0] === 'jls' ? answer('db\n') : machine.machine.run(argv, options));
    expect(await machine.bootWithoutStick({ ...machine.machine, run })).toBe('zroot/ROOT/v0.10.0');
    expect(await noticeOf(machine)).toContain('These jails did not start: agent, worker, cms.');
  });
});
