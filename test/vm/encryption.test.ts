import { writeFile } from 'node:fs/promises';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { API_KEY } from '../stand-ins/model-server.ts';
import {
  buildImage,
  compareDisks,
  copyDisk,
  createDisk,
  createMachine,
  flashStick,
  stopAtFirstFailure,
} from './harness/index.ts';
import { photograph, pressKeys } from './harness/screen.ts';
import { CURRENT, createOperator, expectSummary, MINUTES, NEXT, rootDataset } from './operator.ts';

// One machine with a screen, in order, and then its successor.
const PASSWORD = 'quiet walnut 4 harbour';
const LINE = `ENCRYPT_PASSWORD=${PASSWORD}\n`;
const BACKUP = 'BACKUP_TO=BACKUP\nBACKUP_PASSWORD=Xq7vLp2sWm9k\n';
/** Without repeats, so that compression would leave each as it is. */
const [SAID, LATER_SECRET, IN_THE_PLAIN] = ['Zk4qTn8vYb3w', 'Hj6rMc1xDf5g', 'Ue2aVo7iPs0l'];
const WAITING = /waiting for its password/;

let operator, disk, usb, machine, ssh, stick;

stopAtFirstFailure();
beforeAll(async () => {
  operator = await createOperator();
  [disk, usb] = [await createDisk({ sizeGiB: 16 }), await createFatStick('BACKUP', 1)];
  machine = await createMachine({ name: 'encryption', disks: [disk, usb], network: operator.network, screen: true });
  ssh = machine.ssh({ key: operator.key });
});
afterAll(() => Promise.all([machine?.cutPower(), operator?.close()]));

/** As it comes from the shop. */
async function createFatStick(label, sizeGiB, setup?) {
  const made = await createDisk({ bus: 'usb', sizeGiB, serial: label });
  const mtools = (tool, ...args) =>
    execa(tool, ['-i', `${made.file}@@1M`, ...args], { env: { MTOOLS_SKIP_CHECK: '1' } });
  await execa('sfdisk', ['-q', made.file], { input: '2048,,c\n' });
  await mtools('mformat', '-F', '-v', label, '::');
  if (setup) await writeFile(`${made.file}.txt`, setup).then(() => mtools('mcopy', `${made.file}.txt`, '::/setup.txt'));
  return made;
}

async function plugIn(name, setup) {
  const { file } = await createFatStick(name, 1 / 8, setup);
  await machine.monitor(`drive_add 0 if=none,id=${name},format=raw,file=${file}`);
  expect(await machine.monitor(`device_add usb-storage,bus=ehci.0,drive=${name}`)).toBe('');
}

/** Which of the private texts, and of the one that is not, lie on a disk. */
async function searchRaw({ file }) {
  const texts = [
    API_KEY,
    operator.telegram.token.split(':')[1],
    SAID,
    LATER_SECRET,
    PASSWORD,
    'Xq7vLp2sWm9k',
    IN_THE_PLAIN,
  ];
  const found = [];
  for (const text of texts) {
    const { exitCode } = await execa('grep', ['-qF', '-e', text, file], { env: { LC_ALL: 'C' }, reject: false });
    expect(exitCode).toBeLessThan(2);
    if (exitCode === 0) found.push(text);
  }
  return found;
}

async function expectRunning(environment) {
  expect(await ssh.waitUntil('cat letter.txt')).toBe('a letter');
  expect(await rootDataset(ssh)).toBe(`zroot/ROOT/${environment}`);
  await operator.chat(`in ${environment} at ${Date.now()}`);
  expect(JSON.stringify(operator.model.requests.at(-1).messages)).toContain(SAID);
}

/** The text in /etc shows that the search can find what is there. */
async function expectNothingPrivateOn(searched) {
  expect(await ssh.run('zfs list -Ho encryption -r zroot/clawdie-runtime | sort -u')).toBe('aes-256-gcm');
  // swapinfo cuts the name short.
  expect((await ssh.run('swapctl -l')).split('\n').slice(1)).toEqual([expect.stringMatching(/\.eli /)]);
  await ssh.run(`echo ${IN_THE_PLAIN} | sudo tee /etc/in-the-plain`);
  await machine.shutDown();
  expect(await searchRaw(searched)).toEqual([IN_THE_PLAIN]);
}

test('it installs encrypted, backs up, and takes the other secrets off the stick', async () => {
  stick = await flashStick({ setup: `${operator.setup}${LINE}${BACKUP}AUTO_UPDATE=off\nREMOVE_SECRETS=yes\n` });
  expect(await searchRaw(stick)).toContain(API_KEY);
  await expectSummary(await machine.start({ medium: stick }), 'installed');
  await ssh.waitUntil('echo a letter > letter.txt');
  await operator.chat(`remember ${SAID}`);
  await ssh.waitUntil('sudo clawdie-install backup', { timeoutMs: 15 * MINUTES });
  await expectNothingPrivateOn(disk);
  expect(await searchRaw(stick)).toEqual([PASSWORD]);
});

test('without the stick it waits, turns down wrong passwords and Ctrl-C, and goes on when any stick with the line is put in', async () => {
  const serial = await machine.start();
  await serial.waitFor(WAITING, { timeoutMs: 10 * MINUTES, failOn: /login: / });
  await serial.waitFor(/Enter passphrase/);
  await photograph(machine, 'waiting');
  await serial.type('not the password\r');
  await serial.waitFor(/Incorrect key/);
  await serial.type('\x03');
  await plugIn('WRONG', 'ENCRYPT_PASSWORD=not the password\r\n');
  await serial.waitFor(/is not this machine's/, { failOn: /login: / });
  await plugIn('RIGHT', `${LINE.trim()}\r\n`);
  await serial.waitFor(/the data is unlocked/);
  await expectRunning(CURRENT);
  expect(serial.text()).not.toContain('not the password');
  await machine.shutDown();
});

test('a newer stick with a wrong password changes no byte, and with the right one upgrades', async () => {
  const image = await buildImage({ buildArguments: ['--release', NEXT] });
  const medium = await flashStick({ image });
  await medium.write('setup.txt', 'ENCRYPT_PASSWORD=not the password\n');
  const before = await copyDisk(disk);
  await expectSummary(await machine.start({ medium }), 'refused (wrong-password)');
  await machine.cutPower();
  expect(await compareDisks(before, disk)).toBe('Images are identical.');

  await medium.write('setup.txt', `${LINE}BACKUP_S3_SECRET=${LATER_SECRET}\n`);
  await expectSummary(await machine.start({ medium }), 'upgraded');
  await operator.telegram.waitForText('passed its trial', 20 * MINUTES);
  await expectRunning(NEXT);
  await ssh.run(`sudo grep -q ${LATER_SECRET} /var/db/clawdie/config/settings.json`);
});

test('after a rollback, the password is typed at the keyboard', async () => {
  await ssh.run('sudo clawdie-install rollback');
  await machine.shutDown();
  const serial = await machine.start();
  await serial.waitFor(/Enter passphrase/, { timeoutMs: 10 * MINUTES });
  await pressKeys(machine, `${PASSWORD}\r`);
  await serial.waitFor(/the data is unlocked/);
  await expectRunning(CURRENT);
});

test('a rescue works, and after all this the disk holds nothing private', async () => {
  await ssh.run('echo nonsense | sudo tee /etc/pf.conf');
  await machine.shutDown();
  await stick.write('setup.txt', `${LINE}INSTALL_MODE=rescue\n`);
  await expectSummary(await machine.start({ medium: stick }), 'rescued');
  await expectRunning(CURRENT);
  await ssh.run('sudo pfctl -nf /etc/pf.conf');
  await expectNothingPrivateOn(disk);
});

test('the backup is restored onto another disk, encrypted', async () => {
  const other = await createDisk({ sizeGiB: 16 });
  machine = await createMachine({ name: 'encryption-restored', disks: [other, usb], network: operator.network });
  ssh = machine.ssh({ key: operator.key });
  await stick.write('setup.txt', `${LINE}${BACKUP}INSTALL_MODE=restore\n`);
  await expectSummary(await machine.start({ medium: stick }), 'restored');
  await expectRunning(CURRENT);
  await expectNothingPrivateOn(other);
});
