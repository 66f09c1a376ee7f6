import { describe, expect, test } from 'vitest';
import { isBackupDue } from '../../../installer/maintenance/schedule.ts';
import { upkeep } from '../../../installer/maintenance/upkeep.ts';
import { FOUR_LINES } from '../../contract/samples.ts';
import { disturb } from '../disturb.ts';
import { BROKEN, TASKS } from '../tasks.ts';
import { createInstalled, createTestMachine, DATA, disk, expectUserData } from '../test-machine.ts';
import { BACKUP_DISK, backUp, createBackedUp, LINES, PASSWORD, readStatus } from './backed-up.ts';

const saved = ({ snapshots }, path) => String(snapshots.at(-1).tree.get(path)?.content);
const leftovers = (machine) => [
  ...Object.keys(machine.pool().datasets).filter((name) => name.includes('clawdie-backup')),
  ...machine.state.running.mounts.map(({ path }) => path).filter((path) => path.includes('backup')),
];

test('a backup holds one moment, whatever is written while it runs, and leaves nothing behind', async () => {
  const { old, repository } = await createBackedUp();
  const run = old.machine.run;
  old.machine.run = async (argv, options) => {
    const result = await run(argv, options);
    if (argv[1] !== 'snapshot') return result;
    for (const path of ['workspace/notes.md', 'postgres/data/base/contents.sql'])
      await old.files.write(`${DATA}/${path}`, 'later');
    return result;
  };
  await backUp(old);
  expect([saved(repository, '/workspace/notes.md'), saved(repository, '/postgres/database.sql')]).toEqual([
    'notes',
    'a conversation',
  ]);
  expect(saved(repository, '/agent/.env')).toContain('TELEGRAM_BOT_TOKEN=');
  expect(saved(repository, '/config/ssh/ssh_host_ed25519_key')).toContain('private key');
  expect(leftovers(old)).toEqual([]);
  expect(await readStatus(old)).toMatchObject({ target: 'Safe Disk', lastGood: { id: 'aaaaaaa2' } });
});

test('after a power cut at any point, the next backup works and the data is untouched', async () => {
  const { old, repository } = await createBackedUp();
  const counter = disturb(old.clone().machine, 'cut', Number.POSITIVE_INFINITY);
  await backUp(counter);
  expect(counter.count).toBeGreaterThan(30);
  for (let at = 0; at < counter.count; at += 1) {
    const machine = old.clone();
    const disturbed = disturb(machine.machine, 'cut', at);
    await Promise.race([backUp(disturbed), disturbed.stopped.promise]);
    // Every other time only the process dies, and its mounts stay.
    if (at % 2 === 0) await machine.bootWithoutStick();
    await backUp(machine);
    expect([saved(repository, '/postgres/database.sql'), leftovers(machine)], disturbed.label).toEqual([
      'a conversation',
      [],
    ]);
    await expectUserData(machine);
  }
});

test('backups and snapshots go on while a trial waits for its restart, and a failed trial keeps what came meanwhile', async () => {
  const { old, repository } = await createBackedUp();
  expect((await TASKS.apply(old, 'HOSTNAME=cellar\n')).outcome).toBe('upgraded');
  await old.files.write(`${DATA}/workspace/notes.md`, 'written meanwhile');
  await backUp(old);
  await upkeep(old.machine);
  expect(saved(repository, '/workspace/notes.md')).toBe('written meanwhile');
  expect(Object.keys(old.pool().datasets).join()).toContain('workspace@clawdie-auto-');

  const { root } = old;
  old.health = async () => {
    await expect(backUp(old)).rejects.toThrow('An upgrade is under way');
    await old.files.write(`${DATA}/workspace/notes.md`, 'spoilt by the trial');
    return BROKEN();
  };
  expect([await old.bootWithoutStick(), await old.read(`${DATA}/workspace/notes.md`)]).toEqual([
    root,
    'written meanwhile',
  ]);
  expect(repository.snapshots).toHaveLength(2);
});

test('a failure is left for the gateway until a backup works again', async () => {
  const { old } = await createBackedUp();
  const [unplugged] = old.state.disks.splice(1, 1);
  await expect(backUp(old)).rejects.toThrow('No disk labelled Safe Disk is connected');
  expect(await readStatus(old)).toMatchObject({
    lastGood: { id: 'aaaaaaa1' },
    failure: { message: expect.stringContaining('Plug it in') },
  });
  old.state.disks.push(unplugged);
  await backUp(old);
  expect((await readStatus(old)).failure).toBeUndefined();
  expect(leftovers(old)).toEqual([]);
});

test('a stick sets backups up on an install, changes their password, and turns them off', async () => {
  const { old, repository } = await createBackedUp();
  expect((await old.run('BACKUP_PASSWORD=another password\n')).outcome).toBe('upgraded');
  await backUp(old);
  expect(repository.password).toBe('another password');
  const everything = [...old.store.entries]
    .filter(([path]) => path.startsWith('pools/'))
    .map(([, { content }]) => content);
  expect(everything.join() + old.said.join()).not.toContain(PASSWORD);

  await old.run('BACKUP_TO=none\n');
  expect(await readStatus(old)).toBeUndefined();
  await expect(backUp(old)).rejects.toMatchObject({ status: 3, message: expect.stringContaining('BACKUP_TO=') });
  expect((await backUp(old, 'if-due')).message).toBe('No backup is due.');
  await old.run(LINES);
  expect(await readStatus(old)).toEqual({ target: 'Safe Disk', since: expect.any(String) });
});

test('a folder whose backups have vanished is begun anew only by hand', async () => {
  const { old, repository } = await createBackedUp();
  await old.run(`BACKUP_TO=/mnt/share\nBACKUP_PASSWORD=${PASSWORD}\n`);
  await backUp(old, 'if-due');
  const status = await readStatus(old);
  await old.files.write(
    `${DATA}/agent/backup-status.json`,
    JSON.stringify({ ...status, lastGood: { ...status.lastGood, at: '2020-01-01T00:00:00Z' } }),
  );
  repository.password = undefined;
  await expect(backUp(old, 'if-due')).rejects.toThrow('Mount its disk or share again');
  expect((await backUp(old)).target).toBe('/mnt/share');
});

test('an image without restic installs, and says that it makes no backups', async () => {
  const machine = createTestMachine();
  const { outcome, warnings } = await machine.run(FOUR_LINES + LINES, { restic: false });
  expect([outcome, warnings.join()]).toEqual(['installed', expect.stringContaining('restic is missing')]);
  await expect(backUp(machine)).rejects.toThrow('has no restic');
});

describe('the backup disk is never a target', () => {
  test.each(['', 'ERASE_DISKS=S-da0\n', 'ZFS_DISKS=da0\n'])('of an install with %j', async (line) => {
    const machine = createTestMachine({ disks: [BACKUP_DISK] });
    const { outcome, message } = await machine.run(FOUR_LINES + LINES + line);
    expect([outcome, message, machine.takeWritten()]).toEqual([
      'refused',
      expect.stringContaining('is the backup disk'),
      [],
    ]);
    expect(message).not.toContain('ERASE_DISKS=S-da0');
  });

  test('of a rescue whose setup.txt does not name it', async () => {
    const hardware = { disks: [disk('ada0'), disk('ada1'), BACKUP_DISK] };
    const machine = await createInstalled(`${LINES}ZFS_LAYOUT=mirror\n`, hardware);
    machine.state.disks.splice(1, 1);
    expect((await machine.run('INSTALL_MODE=rescue\nERASE_DISKS=S-da0\n')).outcome).toBe('rescued');
    expect(machine.takeWritten()).toEqual(['ada0']);
  });
});

test.each([
  ['none yet', 12, undefined, undefined, true],
  ['at night', 3, 10, undefined, true],
  ['by day', 12, 9, undefined, false],
  ['the night was missed', 12, 33, undefined, true],
  ['switched on earlier than the day before', 7, 22, undefined, true],
  ['before the next night', 2, 23, undefined, false],
  ['just after a failure', 12, 33, 2, false],
  ['six hours after a failure', 12, 33, 6, true],
  ['the clock was wrong', 12, -500, undefined, true],
])('schedule: %s', (_, hour, good, failed, due) => {
  const now = new Date(2026, 5, 10, hour, 17);
  const ago = (hours) => hours && { at: new Date(now.getTime() - hours * 3_600_000).toISOString() };
  expect(isBackupDue({ target: 'X', since: '', lastGood: ago(good), failure: ago(failed) }, now)).toBe(due);
});
