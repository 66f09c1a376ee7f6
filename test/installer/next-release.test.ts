import { expect, test } from 'vitest';
import { checkForUpdates } from '../../installer/operations/on-machine/update-machine.ts';
import { STAND_IN } from '../../installer/rehearsal/model/upstream.ts';
import { readPatchLevel } from '../../installer/system/updates/patch-records.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { brokenOnTrial, KERNEL, noticeOf, offer, patchesTo, play, program, statusOf } from './tasks.ts';
import { createInstalled, expectUserData } from './test-machine.ts';

const FILES = {
  [KERNEL]: 'kernel 15.2',
  '/boot/loader.efi': 'loader 15.2',
  '/bin/sh': 'sh 15.2',
  '/etc/protocols': 'protocols 15.2',
  '/etc/services': 'services 15.2',
};
const NEXT = { '15.2': { files: FILES, patches: [{ '/bin/sh': 'sh 15.2-p1' }], endOfLife: '2099-09-30' } };
const MOVE = { freebsd: true };

const installed = await createInstalled();
await offer(installed, { patches: patchesTo(1), packages: program('sudo', '2') });
await play(installed, 'update');
await offer(installed, { releases: NEXT });
const moved = installed.clone();
await moved.files.write('/etc/services', 'mine');
await moved.files.write('/boot/modules/if_rge.ko', 'for 15.2');
await play(moved, 'update', MOVE);

const check = (machine, askForRelease = false) => checkForUpdates(machine.machine, { askForRelease });
const levelOf = (machine) => readPatchLevel(machine.files, '');

test('--check offers the latest release, and a plain update leaves it waiting', async () => {
  const machine = installed.clone();
  await offer(machine, { releases: { ...NEXT, '15.3': { files: FILES, endOfLife: '2099-12-31' } } });
  const { waiting, message } = await check(machine);
  expect(waiting.nextFreebsd).toBe('15.3-RELEASE');
  expect(message).toContain('update --freebsd');
  expect((await play(machine, 'update')).outcome).toBe('unchanged');
  expect(await levelOf(machine)).toBe('15.1-RELEASE-p1');
});

test.each([
  [{ endOfLife: '2099-03-31' }, 'FreeBSD 15.1 gets security patches until 2099-03-31.'],
  [{ endOfLife: '2020-03-31' }, 'FreeBSD 15.1 has had no security patches since 2020-03-31.'],
  [{ internet: false }, '2027-03-31.'],
])('--check always gives the end of life: %j', async (upstream, sentence) => {
  const machine = installed.clone();
  await offer(machine, upstream);
  expect((await check(machine)).message).toContain(sentence);
});

test('--check says that it does not look for a later Clawdie, and why', async () => {
  expect((await check(installed.clone(), true)).message).toContain('does not look for a newer Clawdie');
});

test("the kernel, the programs and the boot code move, and the owner's edit stays and is named", async () => {
  expect(await Promise.all([KERNEL, '/bin/sh', '/etc/protocols', '/etc/services'].map(moved.read))).toEqual([
    'kernel 15.2',
    'sh 15.2-p1',
    'protocols 15.2',
    'mine',
  ]);
  const [esp] = await moved.store.list('esp');
  expect(String(await moved.store.read(`esp/${esp}/efi/boot/bootx64.efi`))).toBe('loader 15.2');
  expect(await noticeOf(moved)).toMatch(/runs FreeBSD 15.2-RELEASE-p1.*keep your edits.*: \/etc\/services\./s);
  await expectUserData(moved);
  const machine = moved.clone();
  expect((await check(machine)).message).toMatch(/Nothing is waiting.\nFreeBSD 15.2 .* 2099-09-30/);
});

test('pkg is asked as on the next release', async () => {
  const machine = installed.clone();
  await offer(machine, { packages: program('sudo', '3') });
  const commands = [];
  const run = (argv, options) => commands.push(argv.join(' ')) && machine.machine.run(argv, options);
  await play(machine, 'update', MOVE, { ...machine.machine, run });
  for (const verb of ['update', 'rquery', 'fetch', '-c'])
    expect(commands).toContainEqual(expect.stringContaining(`OSVERSION=1502000 ${verb}`));
  expect(await machine.read('/usr/local/bin/sudo')).toBe('3');
});

test('a release that fails its trial falls back, is given up after two, and holds up no patch', async () => {
  const machine = Object.assign(installed.clone(), { health: brokenOnTrial });
  const ends = [];
  for (let night = 0; night < 3; night += 1) ends.push(await play(machine, 'update', { ...MOVE, unattended: true }));
  expect(ends.map(({ outcome }) => outcome)).toEqual(['failed', 'failed', 'refused']);
  expect([await levelOf(machine), await machine.read('/bin/sh')]).toEqual(['15.1-RELEASE-p1', STAND_IN]);
  machine.health = installed.health;
  await offer(machine, { patches: patchesTo(2) });
  expect((await play(machine, 'update', { unattended: true })).outcome).toBe('upgraded');
  expect((await statusOf(machine)).freebsd).toBe('15.1-RELEASE-p2');
});

test('a rollback brings the earlier release back, and the schedule leaves it so', async () => {
  const machine = moved.clone();
  await machine.rollBack({ last: true });
  await machine.bootWithoutStick();
  expect(await levelOf(machine)).toBe('15.1-RELEASE-p1');
  expect((await play(machine, 'update', { ...MOVE, unattended: true })).code).toBe('failed-trial');
});

test('without room, nothing is downloaded', async () => {
  const machine = installed.clone();
  machine.pool().availableBytes = 1_500_000_000;
  expect(await play(machine, 'update', MOVE)).toMatchObject({
    code: 'no-space',
    message: expect.stringContaining('/disk'),
  });
});

test('the older stick changes nothing, and rebuilds the later release when it rescues', async () => {
  const machine = moved.clone();
  expect((await machine.boot()).outcome).toBe('unchanged');
  await machine.files.write('/sbin/init', 'damaged');
  const { outcome, warnings } = await machine.run(`${FOUR_LINES}INSTALL_MODE=rescue\n`);
  expect([outcome, warnings.join()]).toEqual(['rescued', expect.not.stringContaining('goes back')]);
  expect(await Promise.all([KERNEL, '/sbin/init', '/boot/modules/if_rge.ko'].map(machine.read))).toEqual([
    'kernel 15.2',
    STAND_IN,
    'for 15.2',
  ]);
});

test('a later Clawdie on the earlier FreeBSD keeps the later one', async () => {
  const machine = moved.clone();
  await offer(machine, { internet: false });
  expect((await play(machine, 'upgrade', { release: 'v0.99.0' })).outcome).toBe('upgraded');
  expect([await levelOf(machine), await machine.read(KERNEL)]).toEqual(['15.2-RELEASE-p1', 'kernel 15.2']);
});
