import { expect, onTestFinished, test } from 'vitest';
import { createDisk, createMachine, flashStick } from './harness/index.ts';
import { createOperator, expectSummary } from './operator.ts';

test('with the second disk of a mirror pulled it boots; rescue replaces that disk, and the new one boots alone', async () => {
  const operator = await createOperator();
  const disks = [await createDisk({ serial: 'LEFT' }), await createDisk({ serial: 'RIGHT' })];
  const machine = await createMachine({ name: 'replace', disks, network: operator.network });
  onTestFinished(() => Promise.all([machine.cutPower(), operator.close()]));
  const ssh = machine.ssh({ key: operator.key });
  const stick = await flashStick({ setup: `${operator.setup}ZFS_LAYOUT=mirror\n` });
  await expectSummary(await machine.start({ medium: stick }), 'installed');
  await ssh.waitUntil('echo a letter > letter.txt');

  async function bootWithout(disk) {
    await machine.shutDown();
    await machine.detachDisk(disk);
    await machine.start();
    expect(await ssh.waitUntil('cat letter.txt; zpool list -Ho health')).toBe('a letter\nDEGRADED');
  }

  await bootWithout(disks[1]);
  await machine.shutDown();
  machine.attachDisk(await createDisk({ serial: 'NEW' }));
  await stick.write('setup.txt', 'INSTALL_MODE=rescue\n');
  await expectSummary(await machine.start({ medium: stick }), 'rescued');
  expect((await stick.readSummary()).disks).toEqual(['ada1']);
  await ssh.waitUntil('zpool status -x | grep -q "all pools are healthy"');
  await bootWithout(disks[0]);
});
