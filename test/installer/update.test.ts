import { describe, expect, test } from 'vitest';
import { checkForUpdates } from '../../installer/operations/on-machine/update-machine.ts';
import { callInstaller } from '../../installer/operations/on-machine/upgrade-machine.ts';
import { readModelImage } from '../../installer/rehearsal/model-image.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { createWorkshop } from '../iso/support/workshop.ts';
import {
  addPackage,
  brokenOnTrial,
  KERNEL,
  noticeOf,
  offer,
  patchesTo,
  play,
  program,
  statusOf,
  TASKS,
} from './tasks.ts';
import { createInstalled, DATA, expectUserData, UUID } from './test-machine.ts';

const installed = await createInstalled();
await offer(installed, { patches: patchesTo(2), packages: program('sudo', '2') });
const { build } = createWorkshop();
const check = (machine) => checkForUpdates(machine.machine, { askForRelease: false });
const datasets = (machine) => Object.keys(machine.pool().datasets).filter((name) => name.startsWith('ROOT'));

/** The machine, with the commands that match answered by `answer`. */
const answering = ({ machine }, pattern, answer) => ({
  ...machine,
  run: (argv, options) => (pattern.test(argv.join(' ')) ? answer(argv, options) : machine.run(argv, options)),
});
const failing = (machine, pattern, stderr) =>
  answering(machine, pattern, async () => ({ status: 1, stdout: '', stderr }));

describe('update', () => {
  test('--check names what waits and installs none of it', async () => {
    const machine = installed.clone();
    expect(await statusOf(machine)).toEqual({ freebsd: '15.1-RELEASE' });
    const waiting = { freebsd: '15.1-RELEASE-p2', packages: [{ name: 'sudo', from: '1', to: '2' }] };
    expect(await check(machine)).toMatchObject({
      outcome: 'unchanged',
      waiting,
      fingerprint: { 'org.clawdie:install-uuid': UUID },
    });
    expect(await statusOf(machine)).toEqual({
      freebsd: '15.1-RELEASE',
      waiting,
      checkedAt: expect.any(String),
      endOfLife: '2027-03-31T00:00:00.000Z',
    });
    expect([machine.state.pools, await machine.read(KERNEL)]).toEqual([
      installed.state.pools,
      await installed.read(KERNEL),
    ]);
  });

  test('patches a clone, leaves the running system alone, and then has nothing to do', async () => {
    const machine = installed.clone();
    await machine.files.write('/etc/exports', 'mine');
    expect((await TASKS.update(machine)).outcome).toBe('upgraded');
    expect(await machine.read(KERNEL)).toBe(await installed.read(KERNEL));
    expect((await statusOf(machine)).lastResult).toMatchObject({ task: 'update', outcome: 'on-trial' });
    expect((await TASKS.apply(machine, 'PROFILE=quality')).code).toBe('busy');

    expect(await machine.bootWithoutStick()).toBe('zroot/ROOT/v0.10.0-2');
    expect(await Promise.all([KERNEL, '/usr/local/bin/sudo', '/etc/exports'].map(machine.read))).toEqual([
      'kernel p2',
      '2',
      'mine',
    ]);
    expect(await noticeOf(machine)).toMatch(/runs FreeBSD 15.1-RELEASE-p2, and 1 package was changed.$/);
    const status = await statusOf(machine);
    expect([status.freebsd, status.waiting, status.lastResult.outcome, status.tried.count]).toEqual([
      '15.1-RELEASE-p2',
      { packages: [] },
      'upgraded',
      1,
    ]);
    await expectUserData(machine);
    expect(await play(machine, 'update')).toMatchObject({
      outcome: 'unchanged',
      message: expect.stringContaining('Nothing is waiting'),
    });
  });

  test('a patch that breaks the machine falls back, and the schedule gives it up after two trials', async () => {
    const machine = Object.assign(installed.clone(), { health: brokenOnTrial });
    const ends = [];
    for (let night = 0; night < 3; night += 1) ends.push(await play(machine, 'update', { unattended: true }));
    expect(ends.map(({ outcome }) => outcome)).toEqual(['failed', 'failed', 'refused']);
    expect([machine.root, await noticeOf(machine)]).toEqual([
      'zroot/ROOT/v0.10.0',
      expect.stringMatching(/^The update failed its trial.*broken/),
    ]);
    expect(await statusOf(machine)).toMatchObject({ freebsd: '15.1-RELEASE', lastResult: { outcome: 'failed' } });
    expect((await play(machine, 'update')).outcome).toBe('failed');
    machine.health = installed.health;
    await offer(machine, { patches: patchesTo(3) });
    expect((await play(machine, 'update', { unattended: true })).outcome).toBe('upgraded');
  });

  test('rollback --last undoes one that passed, and the schedule leaves it undone', async () => {
    const machine = installed.clone();
    await play(machine, 'update');
    await expect(machine.rollBack()).rejects.toThrow('--last');
    await machine.rollBack({ last: true });
    expect(await machine.bootWithoutStick()).toBe('zroot/ROOT/v0.10.0');
    expect((await play(machine, 'update', { unattended: true })).code).toBe('failed-trial');
    expect([(await machine.boot()).outcome, (await play(machine, 'update')).outcome]).toEqual([
      'unchanged',
      'upgraded',
    ]);
  });

  test('with no network it fails, says so once, and keeps what it knew', async () => {
    const machine = installed.clone();
    await check(machine);
    const { checkedAt, waiting } = await statusOf(machine);
    await offer(machine, { internet: false });
    expect((await play(machine, 'update', { unattended: true })).outcome).toBe('failed');
    expect(await noticeOf(machine)).toContain('Check the network');
    expect(await statusOf(machine)).toMatchObject({
      checkedAt,
      waiting,
      checkFailure: { message: expect.stringContaining('fetched') },
    });
    await machine.files.remove(`${DATA}/agent/notices`);
    await play(machine, 'update', { unattended: true });
    expect(await noticeOf(machine)).toBe('');
  });

  test('patches with a bad signature are not blamed on the network', async () => {
    const machine = installed.clone();
    const stdout = 'Fetching metadata signature... invalid signature.\nNo mirrors remaining, giving up.\n';
    const forged = answering(machine, /^freebsd-update .* fetch$/, async () => ({ status: 1, stdout, stderr: '' }));
    expect(await checkForUpdates(forged, { askForRelease: false })).toMatchObject({
      outcome: 'failed',
      message: expect.stringContaining('invalid signature. They are not signed'),
    });
  });

  test("past the release's end of life, the last patches are still installed", async () => {
    const machine = installed.clone();
    await offer(machine, { endOfLife: '2020-01-31' });
    await play(machine, 'update');
    expect(await statusOf(machine)).toMatchObject({
      freebsd: '15.1-RELEASE-p2',
      endOfLife: '2020-01-31T00:00:00.000Z',
    });
  });

  test.each([
    ['are for a later FreeBSD', /^pkg-static update/, 'Newer FreeBSD version for package zsh', 'later FreeBSD'],
    [
      'have a bad signature',
      /^pkg-static update/,
      'No trusted public keys found\npackagesite.tzst: Not Found',
      'keys found). It is not signed',
    ],
    ["can't be installed", /^pkg-static -c \S+ add/, 'conflicts with doas', 'conflicts with doas'],
  ])('packages that %s do not hold up the patches', async (_, command, said, warning) => {
    const machine = installed.clone();
    const { warnings } = await play(machine, 'update', {}, failing(machine, command, said));
    expect(warnings.join()).toContain(warning);
    expect([await machine.read(KERNEL), await machine.read('/usr/local/bin/sudo')]).toEqual([
      'kernel p2',
      await installed.read('/usr/local/bin/sudo'),
    ]);
  });

  test("the JIT's dependencies stay out, new ones come, and those that gave way go", async () => {
    const machine = installed.clone();
    await addPackage(machine, { ...program('tool', '1', ['py311']) });
    await addPackage(machine, program('py311', '1'), { automatic: true });
    await addPackage(machine, program('held', '1'), { locked: true });
    const server = { version: '2', needs: ['llvm19', 'icu'], files: { '/usr/local/bin/postgres': '18\n' } };
    const others = [
      ['llvm19', '1', ['perl5']],
      ['perl5', '1'],
      ['icu', '1'],
      ['tool', '2', ['py312']],
      ['py311', '2'],
      ['py312', '1'],
      ['held', '2'],
    ];
    await offer(machine, {
      packages: Object.assign({ 'postgresql18-server': server }, ...others.map((one) => program(...one))),
    });
    await play(machine, 'update');
    expect(await machine.files.list('/var/db/pkg')).toEqual([
      'held',
      'icu',
      'postgresql18-server',
      'py312',
      'repos',
      'restic',
      'sudo',
      'tool',
    ]);
    expect(await Promise.all(['tool', 'held', 'py311'].map((name) => machine.read(`/usr/local/bin/${name}`)))).toEqual([
      '2',
      '1',
      '',
    ]);
    expect(JSON.parse(await machine.read('/var/db/pkg/icu')).automatic).toBe(true);
  });

  test('a full pool refuses, and one that fills up meanwhile gets its room back', async () => {
    const machine = installed.clone();
    machine.pool().availableBytes = 100_000_000;
    expect((await play(machine, 'update')).code).toBe('no-space');
    machine.pool().availableBytes = 5_000_000_000;
    // The real one goes on after a write has failed.
    const cutShort = answering(machine, /^freebsd-update .* install$/, async (argv) => {
      const result = await machine.machine.run(argv);
      await machine.files.write(argv[2] + KERNEL, 'kern');
      return result;
    });
    expect(await play(machine, 'update', {}, cutShort)).toMatchObject({ outcome: 'failed', step: 'patch-system' });
    expect(await noticeOf(machine)).toContain('The pool may be full');
    expect([datasets(machine), await machine.bootWithoutStick()]).toEqual([datasets(installed), 'zroot/ROOT/v0.10.0']);
  });

  test('a pool that does not answer in time is no reason to suggest erasing it', async () => {
    const machine = installed.clone();
    const { code, message } = await play(machine, 'update', {}, failing(machine, /^zfs get -Hp /, 'timed out'));
    expect([code, message]).toEqual(['unknown-machine', expect.not.stringContaining('ERASE')]);
  });

  test('the boot partitions are written only for a patched loader', async () => {
    const machine = installed.clone();
    const [esp] = await machine.store.list('esp');
    const loader = async () => String(await machine.store.read(`esp/${esp}/efi/boot/bootx64.efi`));
    await machine.store.write(`esp/${esp}/efi/boot/bootx64.efi`, 'untouched');
    await play(machine, 'update');
    expect(await loader()).toBe('untouched');
    await offer(machine, { patches: [...patchesTo(2), { '/boot/loader.efi': 'patched' }] });
    await play(machine, 'update');
    expect(await loader()).toBe('patched');
  });

  test("root's password stays, and an edit that its kept copy overrules is named", async () => {
    const machine = installed.clone();
    const accounts = (await machine.read('/etc/master.passwd')).replace('root:*', 'root:$6$mine');
    await machine.files.write('/etc/master.passwd', accounts);
    await machine.files.write('/etc/exports', 'edited since');
    await machine.files.write(`${DATA}/config/host/etc/exports`, 'kept');
    expect((await play(machine, 'update')).warnings.join()).toContain('replace your changes to /etc/exports.');
    expect([await machine.read('/etc/master.passwd'), await machine.read('/etc/exports')]).toEqual([accounts, 'kept']);
  });

  test('a year of updates leaves three boot environments, and no snapshot that nothing needs', async () => {
    const machine = installed.clone();
    for (let level = 1; level <= 6; level += 1) {
      await offer(machine, { patches: patchesTo(level) });
      await play(machine, 'update');
    }
    expect([await machine.read(KERNEL), machine.environments().length]).toEqual(['kernel p6', 3]);
    const tags = datasets(machine).flatMap((name) => name.split('@clawdie-')[1] ?? []);
    expect(tags.sort()).toEqual(['origin-6', 'origin-7', 'pristine-5', 'pristine-6', 'pristine-7']);
  });
});

describe('apply', () => {
  const STATIC = 'NETWORK_ADDRESS=192.168.1.5/24\nNETWORK_GATEWAY=192.168.1.';

  test('changes what the file says, keeps the rest, and is unchanged the second time', async () => {
    const machine = installed.clone();
    await machine.files.write('/etc/rc.conf', `${await machine.read('/etc/rc.conf')}nginx_enable="YES"\n`);
    await machine.files.write('/etc/periodic.conf', 'mine');
    await machine.files.write('/etc/hosts', '127.0.0.1 localhost mine\n10.0.0.9 printer\n');
    const setup = 'HOSTNAME=attic\nTIMEZONE=Europe/Ljubljana\nPROFILE=quality\n';
    const summary = await play(machine, 'apply', setup);
    expect(summary).toMatchObject({ outcome: 'upgraded', disks: [], fingerprint: { 'org.clawdie:hostname': 'attic' } });
    expect(summary.warnings.join()).toContain('replace your changes to /etc/hosts.');
    expect(await machine.env()).toMatchObject({
      PROFILE: 'quality',
      TELEGRAM_ADMIN_ID: (await installed.env()).TELEGRAM_ADMIN_ID,
    });
    expect(await machine.rc()).toMatchObject({ hostname: 'attic', nginx_enable: 'YES' });
    expect(await machine.read('/etc/hosts')).toMatch(/localhost attic\n10.0.0.9 printer\n$/);
    expect([
      await machine.read('/etc/periodic.conf'),
      await machine.files.readLink('/jails/agent/etc/localtime'),
    ]).toEqual(['mine', '/usr/share/zoneinfo/Europe/Ljubljana']);
    expect((await play(machine, 'apply', setup)).outcome).toBe('unchanged');
  });

  test.each([
    [`INSTALL_MODE=fresh\nERASE_INSTALL=${UUID}\n${FOUR_LINES}`, 'would-erase'],
    ['ERASE_DISKS=ada0', 'would-erase'],
    ['INSTALL_MODE=rescue', 'would-erase'],
    ['ZFS_LAYOUT=mirror', 'storage-conflict'],
    ['TELEGRAM_ADMIN_ID=42424242', 'another-operator'],
    ['PROFILE=splendid', 'bad-setup'],
  ])('refuses %s', async (setup, code) => {
    const machine = installed.clone();
    const message = expect.not.stringContaining('To erase it');
    expect(await play(machine, 'apply', setup)).toMatchObject({ outcome: 'refused', code, message });
    expect(machine.state.pools).toEqual(installed.state.pools);
  });

  test('a wrong gateway falls back, and the right one passes', async () => {
    const machine = installed.clone();
    expect((await play(machine, 'apply', `${STATIC}99\nPROFILE=quality`)).message).toMatch(
      /change of settings failed.*router does not answer/,
    );
    expect([machine.root, (await machine.env()).PROFILE]).toEqual(['zroot/ROOT/v0.10.0', 'balanced']);
    expect((await play(machine, 'apply', `${STATIC}1`)).outcome).toBe('upgraded');
    await play(machine, 'apply', 'NETWORK_ADDRESS=dhcp');
    expect(Object.values(await machine.rc()).join()).not.toContain('192.168.1');
  });

  test('the trial asks for as much of the network as there was, and no more', async () => {
    const machine = installed.clone();
    await TASKS.apply(machine, 'HOSTNAME=attic');
    await offer(machine, { internet: false });
    await machine.bootWithoutStick();
    expect(await noticeOf(machine)).toContain("can't reach api.telegram.org");
    expect((await play(machine, 'apply', 'HOSTNAME=attic', failing(machine, /^ping/, ''))).outcome).toBe('upgraded');
    expect((await play(machine, 'apply', `${STATIC}99`, failing(machine, /^ping/, ''))).outcome).toBe('failed');
    machine.state.interfaces[0].link = false;
    expect((await play(machine, 'apply', `${STATIC}99`)).outcome).toBe('upgraded');
  });
});

describe('update --from', () => {
  test("one restart brings the release, the waiting patches and the operator's packages", async () => {
    const machine = installed.clone();
    await addPackage(machine, program('tmux', '1'));
    await offer(machine, { packages: program('tmux', '2') });
    const summary = await play(machine, 'upgrade', { release: 'v0.11.0', postgres: '19' });
    expect(summary).toMatchObject({ outcome: 'upgraded', fingerprint: { 'org.clawdie:iso-release': 'v0.11.0' } });
    expect(summary.warnings.join()).not.toContain('carried over');
    expect(
      await Promise.all([KERNEL, '/usr/local/bin/tmux', `${DATA}/postgres/data/PG_VERSION`].map(machine.read)),
    ).toEqual(['kernel p2', '2', '19\n']);
    await expectUserData(machine);
    expect((await play(machine, 'upgrade', { release: 'v0.11.0', postgres: '19' })).outcome).toBe('unchanged');
    expect((await play(machine, 'upgrade', { release: 'v0.10.0' })).code).toBe('newer-install');
  });

  test('a rehearsal takes the release, the packages and the programs of a real image', async () => {
    const machine = installed.clone();
    const image = await readModelImage((await build('next.img', { release: 'v2.0.0' })).image);
    expect(await play(machine, 'upgrade', image)).toMatchObject({
      fingerprint: { 'org.clawdie:iso-release': 'v2.0.0' },
    });
    expect(await machine.read('/usr/local/libexec/clawdie/build-record.json')).toContain('builtAt');
    expect(await machine.files.list('/var/db/pkg')).toContain('pkg');
  });

  test("the image's installer is heard, and one that can't run is explained", async () => {
    const machine = installed.clone();
    const printing = (stdout, stderr) =>
      answering(
        machine,
        /^\/image\/runtime \/image\/dist\/clawdie-install.js upgrade-running-machine \/image$/,
        async (_, { onLine }) => {
          for (const line of stdout.split('\n')) onLine(line);
          return { status: 1, stdout, stderr };
        },
      );
    expect(await callInstaller(printing('[1/9] Clone\n{"outcome":"failed"}', ''), '/image')).toEqual({
      outcome: 'failed',
    });
    expect(machine.said).toEqual(['[1/9] Clone']);
    await expect(callInstaller(printing('', 'Bad system call'), '/image')).rejects.toThrow(/Bad system call.*stick/);
  });
});
