import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { BACKUP_STATUS_FILE } from '../../../../contract/backup-status.ts';
import { createWatcher } from '../../../../payload/features/alerts/watcher.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';

let host;
let services;
const sent = () => services.notifyOperator.mock.calls.map(([text]) => text);

/** Each check is by a new watcher, as after a restart. */
async function check(times = 1) {
  for (let round = 0; round < times; round++) await (await createWatcher(services))();
}

beforeEach(async () => {
  host = await startRecordedHost();
  await host.startAllJails();
  const env = { CLAWDIE_HOSTD_SOCKET: host.socket };
  services = { env, paths: { home: host.folder }, log: { warn() {} }, notifyOperator: vi.fn(async () => {}) };
});
afterEach(() => host.close());

test('a healthy machine is silent', async () => {
  await check(3);
  expect(sent()).toEqual([]);
});

test('a degraded pool is told once, and again only after it has recovered', async () => {
  for (const state of ['installed-degraded', 'installed-raidz1-spare', 'installed-degraded']) {
    await host.load(state);
    await host.startAllJails();
    await check(2);
  }
  const alert = 'Alert: pool zroot is DEGRADED. gpt/cl-zfs1 is OFFLINE. See /disk.';
  expect(sent()).toEqual([alert, 'Resolved: pool zroot is ONLINE again.', alert]);
  expect(new Set(services.notifyOperator.mock.calls.map(([, key]) => key)).size).toBe(3);
});

test('a pool that hovers at the limit is told once', async () => {
  for (const percent of [89, 91, 88, 92, 70]) {
    await host.setCapacity(percent);
    await check();
  }
  expect(sent()).toEqual([expect.stringMatching(/^Alert.*91%/), expect.stringMatching(/^Resolved.*70%/)]);
});

const listDatasets = (...rows) =>
  host.answer(
    'zfs list -Hp -t all -o name,used,avail,usedsnap,mountpoint',
    rows.map((row) => `${row.replaceAll(' ', '\t')}\n`).join(''),
  );

test('a pool that reservations have filled is told, and only a full listing ends that', async () => {
  await listDatasets('zroot 96 4 0 none', 'zroot/c/workspace 50 4 0 /var/db/clawdie/workspace');
  await check();
  await host.answer('zfs list -Hp -t all -o name,used,avail,usedsnap,mountpoint');
  await check();
  expect(sent()).toEqual(['Alert: pool zroot is at 96% capacity. See /disk.']);
});

test('a workspace or sites near their quota are told once, with the way to free them', async () => {
  for (const used of [91, 88, 92, 10]) {
    const rows = ['workspace', 'webroot'].map(
      (name) => `zroot/c/${name} ${used} ${100 - used} 0 /var/db/clawdie/${name}`,
    );
    await listDatasets('zroot 200 9000 0 none', ...rows);
    await check();
  }
  expect(sent()).toEqual(
    [
      /^Alert: the workspace is 91% full.*\/space/,
      /^Alert: the room for sites .*\/space/,
      /^Resolved: the workspace/,
      /^Resolved: the room/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('a backup that fails, is two days old or cannot be checked is told once, until a good one is made', async () => {
  const ago = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
  const status = (hours, failedAt) =>
    JSON.stringify({
      ...{ target: 'USB', since: ago(900), lastGood: { at: ago(hours), id: 'a', bytes: 1, addedBytes: 1 } },
      failure: failedAt && { at: ago(failedAt), message: 'The disk USB is not plugged in.' },
    });
  for (const text of [status(20), status(30, 6), status(36, 1), status(49, 1), '{', '{', '{', status(0)]) {
    await writeFile(join(host.folder, BACKUP_STATUS_FILE), text);
    await check();
  }
  expect(sent()).toEqual(
    [
      /^Alert: the backup failed: The disk USB/,
      /^Alert: no good backup .* 2 d 1 h/,
      /^Alert: .* is damaged/,
      /^Resolved/,
      /^Resolved/,
      /^Resolved/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('a service that restarts is not told; one that stays down is', async () => {
  await host.setService('clawdie_cms', false);
  await check(2);
  await host.setService('clawdie_cms', true);
  await check();
  await host.setService('clawdie_cms', false);
  await check(2);
  expect(sent()).toEqual([]);
  await check(2);
  expect(sent()).toEqual(['Alert: service clawdie_cms is down. See /report, or send /restart and choose the machine.']);
});

test('losing hostd resolves nothing, and is an alert itself', async () => {
  await host.setCapacity(95);
  await check();
  await host.stop();
  await check(4);
  expect(sent()).toEqual([expect.stringContaining('95%'), expect.stringMatching(/^Alert: the host cannot be checked/)]);
});

test('an alert that could not be sent is tried again under the same key', async () => {
  await host.setCapacity(95);
  services.notifyOperator.mockRejectedValueOnce(new Error('down'));
  await check(3);
  const [first, ...rest] = services.notifyOperator.mock.calls;
  expect(rest).toEqual([first]);
});

test('an alert is sent once even when its state cannot be written', async () => {
  await host.setCapacity(95);
  const checkHost = await createWatcher({ ...services, paths: { home: `${host.folder}/manifest` } });
  await checkHost();
  await checkHost();
  expect(sent()).toHaveLength(1);
});
