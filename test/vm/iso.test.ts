import { chmod, cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { readInputs } from './harness/environment.ts';
import { buildImage, createDisk, createMachine, createWorkFolder, flashStick } from './harness/index.ts';
import { createOperator, expectSummary } from './operator.ts';

const NOBODY = 65_534;

async function expectInstall(operator, medium, options) {
  const machine = await createMachine({ name: medium.kind, network: operator.network, ...options });
  onTestFinished(() => Promise.all([machine.cutPower(), operator.close()]));
  await expectSummary(await machine.start({ medium }), 'installed');
  const ssh = machine.ssh({ key: operator.key });
  await ssh.waitUntil();
  await operator.chat('hello');
  return ssh;
}

test('the ISO installs, with the settings of a FAT volume in place of those built in', async () => {
  const operator = await createOperator();
  const folder = await createWorkFolder('settings');
  const [builtIn, setup, volume] = ['built-in.txt', 'setup.txt', 'settings.img'].map((name) => join(folder, name));
  await writeFile(builtIn, `${operator.setup}HOSTNAME=built-in\n`);
  await writeFile(setup, `${operator.setup}HOSTNAME=from-volume\n`);
  await execa('mformat', ['-C', '-i', volume, '-T', '32768', '-v', 'CLAWDIE', '::']);
  await execa('mcopy', ['-i', volume, setup, '::']);
  const file = await buildImage({ format: 'iso', buildArguments: ['--setup', builtIn] });
  const ssh = await expectInstall(
    operator,
    { kind: 'cd', file },
    { disks: [await createDisk({ bus: 'virtio' }), { file: volume, bus: 'virtio' }] },
  );
  expect(await ssh.run('hostname')).toBe('from-volume');
  expect((await execa('mtype', ['-i', volume, '::summary.txt'])).stdout).toContain('Clawdie: installed');
});

test('an image built without root installs on the least hardware, with owners and setuid bits right', async () => {
  const operator = await createOperator();
  const stick = await flashStick({
    image: process.getuid() === 0 ? await buildAsNobody() : await buildImage(),
    setup: operator.setup,
  });
  const ssh = await expectInstall(operator, stick, {
    firmware: 'bios',
    memoryMiB: 1024,
    disks: [await createDisk({ sizeGiB: 7 })],
  });
  expect(await ssh.run('stat -f "%Su %Sg %Sp %l" /sbin/shutdown')).toBe('root operator -r-sr-xr-- 2');
  expect(await ssh.run('sudo id -u')).toBe('0');
});

/** All that the build reads is copied to where that account can read it. Bun comes from an earlier build's cache. */
async function buildAsNobody() {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-nobody-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  await buildImage({ buildArguments: ['--cache', join(folder, 'cache')] });
  const { sets, packages } = readInputs();
  const copies = {
    sets,
    packages,
    ...Object.fromEntries(['dist', 'overlays', 'rc.d', 'package.json'].map((name) => [name, name])),
  };
  for (const [name, from] of Object.entries(copies))
    await cp(from, join(folder, name), { recursive: true, dereference: true });
  await execa('find', [
    join(folder, 'cache'),
    '-mindepth',
    '1',
    '-maxdepth',
    '1',
    '!',
    '-name',
    'runtime',
    '-exec',
    'rm',
    '-r',
    '{}',
    '+',
  ]);
  await execa('chown', ['-R', `${NOBODY}:${NOBODY}`, folder]);
  await chmod(folder, 0o755);
  const flags = ['--sets', 'sets', '--packages', 'packages', '--cache', 'cache'];
  await execa(process.execPath, ['dist/clawdie-iso.js', 'build', ...flags], {
    cwd: folder,
    uid: NOBODY,
    gid: NOBODY,
    env: { HOME: folder },
  });
  return join(folder, 'clawdie.img');
}
