import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { operate } from '../../installer/operations/operate.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { backUp, createBackedUp, LINES, RESTORE } from './backup/backed-up.ts';
import './remember-scrypt.ts';
import { play, TASKS } from './tasks.ts';
import { DATA } from './test-machine.ts';

const BUNDLE = join(import.meta.dirname, '../../dist/clawdie-install.js');
const CHANGES = {
  OPENROUTER_API_KEY: 'sk-or-v1-a-newer-key-that-works-nowhere',
  ASSISTANT_NAME: 'Ada',
  PROFILE: 'economy',
  TIMEZONE: 'Europe/Ljubljana',
};
const OLDER = 'PROFILE=quality\nTIMEZONE=UTC\n';

const fromChat = (machine, given) => operate(machine.machine, 'chat', given);
const recorded = async (machine) => JSON.parse(await machine.read(`${DATA}/config/settings.json`)).settings;

async function createChanged() {
  const made = await createBackedUp(OLDER);
  expect((await fromChat(made.old, CHANGES)).outcome).toBe('upgraded');
  return made;
}

test('a change outlasts a restart, the stick that was left in, and upgrades, until a stick has a new value', async () => {
  const { old: machine } = await createChanged();
  expect(await machine.read(`${DATA}/agent/notices/upgrade.txt`)).toBe('');
  await machine.bootWithoutStick();
  expect(await machine.boot()).toMatchObject({
    outcome: 'unchanged',
    warnings: expect.arrayContaining([expect.stringContaining('changed since, in the chat')]),
  });
  expect((await machine.run(FOUR_LINES + LINES + OLDER, { release: 'v0.12.0' })).outcome).toBe('upgraded');
  expect((await play(machine, 'upgrade', { release: 'v0.13.0' })).outcome).toBe('upgraded');
  expect(await machine.env()).toMatchObject(CHANGES);
  expect((await recorded(machine)).PROFILE.origin).toBe('chat');

  await machine.run(`${FOUR_LINES}PROFILE=balanced\n`, { release: 'v0.13.0' });
  expect(await machine.env()).toMatchObject({ ...CHANGES, PROFILE: 'balanced' });
});

test('a restore brings back the changes and the vault, even from the old setup.txt, and so does the next', async () => {
  const { old, createNew } = await createChanged();
  await old.files.write(`${DATA}/agent/vault.json`, '[{"value": "an app password"}]', { owner: 7701, mode: 0o600 });
  let machine = old;
  for (const newUuid of ['11111111', '22222222'].map((start) => `${start}-7b1e-4c55-9d0a-5a1f0e6c2b77`)) {
    await backUp(machine);
    machine = createNew();
    const summary = await machine.run(RESTORE + FOUR_LINES + OLDER, { newUuid });
    expect(summary.warnings).toContainEqual(expect.stringContaining('OPENROUTER_API_KEY, PROFILE, TIMEZONE was not'));
    expect((await machine.boot()).outcome).toBe('unchanged');
    expect(await machine.env()).toMatchObject(CHANGES);
  }
  expect(await machine.read(`${DATA}/agent/vault.json`)).toContain('an app password');
  expect(await machine.files.permissions(`${DATA}/agent/vault.json`)).toMatchObject({ owner: 7701, mode: 0o600 });

  const other = createNew();
  await other.run(`${RESTORE}PROFILE=balanced\n`);
  expect(await other.env()).toMatchObject({ ...CHANGES, PROFILE: 'balanced' });
});

test('a place for the backups is proved first, and a new password reaches the repository with the next backup', async () => {
  const { old: machine, repository } = await createBackedUp();
  const before = await recorded(machine);
  const absent = await fromChat(machine, { BACKUP_TO: 'ABSENT', BACKUP_PASSWORD: 'a new password' });
  expect([absent.outcome, absent.message]).toEqual(['failed', expect.stringContaining('No disk labelled ABSENT')]);
  expect(await recorded(machine)).toEqual(before);

  await fromChat(machine, { BACKUP_TO: 'SAFE DISK', BACKUP_PASSWORD: 'a new password' });
  await backUp(machine);
  expect(repository.password).toBe('a new password');

  repository.password = "someone else's";
  const foreign = await fromChat(machine, { BACKUP_TO: 'SAFE DISK', BACKUP_PASSWORD: 'a third password' });
  expect(foreign.message).toContain('does not open the backup');
  expect(foreign.message).toContain('send /backup setup twice');
});

test('nothing changes while an update waits for its restart', async () => {
  const { old: machine } = await createBackedUp();
  await TASKS.apply(machine, 'HOSTNAME=attic');
  expect(await fromChat(machine, CHANGES)).toMatchObject({
    code: 'busy',
    message: expect.stringContaining('/restart'),
  });
});

test('the command that hostd calls takes its values on standard input, and refuses by itself too', async () => {
  const cwd = await mkdtemp(join(tmpdir(), 'clawdie-chat-'));
  onTestFinished(() => rm(cwd, { recursive: true, force: true }));
  const run = async (args, values = {}) => {
    const options = { cwd, reject: false, input: JSON.stringify(values) };
    return JSON.parse((await execa(process.execPath, [BUNDLE, ...args, '--dir', 'pc', '--json'], options)).stdout);
  };
  await writeFile(join(cwd, 'setup.txt'), FOUR_LINES);
  await run(['rehearse', '--setup', 'setup.txt', '--no-start']);
  expect(await run(['change-settings'], { PROFILE: 'Quality' })).toMatchObject({ ok: true });
  expect(await run(['change-settings'], { PROFILE: 'economy', UPDATE_URL: 'https://a.example' })).toEqual({
    ok: false,
    message: 'UPDATE_URL cannot be changed from the chat.',
  });
  expect((await run(['settings'])).settings.PROFILE).toMatchObject({ value: 'quality', origin: 'chat' });
});
