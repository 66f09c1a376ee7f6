import { expect, test } from 'vitest';
import { readIntent } from '../../contract/settings/read-intent.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { brokenOnTrial, play, statusOf } from './tasks.ts';
import { createInstalled, createTestMachine, DATA, expectUserData } from './test-machine.ts';

const PASSWORD = 'žaba kettle # "four" words';
const LINE = `ENCRYPT_PASSWORD=${PASSWORD}\n`;
const NEW_KEY = 'sk-or-v1-another-key-that-works-nowhere';

const [encrypted, plain] = [await createInstalled(LINE), await createInstalled()];
const { OPENROUTER_API_KEY: KEY, TELEGRAM_BOT_TOKEN: TOKEN } = await encrypted.env();

/** The files that hold a text, below a folder of the model's store. */
async function search({ store }, folders: RegExp, text: string) {
  const found = [];
  for (const path of [...store.entries.keys()].filter((one) => folders.test(one)))
    if ((await store.read(path))?.includes(text)) found.push(path);
  return found;
}
const PLAIN_DATASETS = /^\/?(pools|snapshots)\/[^/]+\/ROOT/;
const readStick = async ({ store }) => String(await store.read('media/setup.txt'));

test('the data gets the key, swap and temporary files follow, and the password is kept nowhere', async () => {
  expect(Object.keys(encrypted.pool().keys)).toEqual(['clawdie-runtime']);
  expect([encrypted, plain].map((one) => one.pool().datasets['clawdie-runtime'].sync)).toEqual(['disabled', undefined]);
  expect(await encrypted.read('/etc/fstab')).toMatch(/swap0\.eli\tnone\tswap/);
  expect(await encrypted.rc()).toMatchObject({ clawdie_unlock_dataset: 'zroot/clawdie-runtime', tmpmfs: 'YES' });
  expect(await encrypted.read('/etc/jail.conf.d/agent.conf')).toContain('tmpfs');
  expect(await search(encrypted, /./, PASSWORD)).toEqual([expect.stringContaining('media/setup.txt')]);
  expect(encrypted.said.join() + JSON.stringify(encrypted.state)).not.toContain(PASSWORD);
  expect([plain.pool().keys, (await plain.rc()).clawdie_unlock_dataset]).toEqual([undefined, undefined]);
});

test.each([
  ['the line', LINE, true],
  ['the line, beside a mistake on another', `PROFILE=best\n${LINE}`, true],
  ['the accent as a character of its own', LINE.normalize('NFD'), true],
  ['another password', 'ENCRYPT_PASSWORD=somebody else\n', false],
  ['no line', FOUR_LINES, false],
])('a stick with %s', async (_, setup, starts) => {
  const machine = encrypted.clone();
  await machine.flash(setup);
  expect(Boolean(await machine.bootWithoutStick())).toBe(starts);
});

test.each([
  ['wrong-password', encrypted, 'ENCRYPT_PASSWORD=somebody else\n', {}],
  ['wrong-password', encrypted, 'ENCRYPT_PASSWORD=somebody else\nINSTALL_MODE=rescue\n', {}],
  ['no-password', encrypted, 'INSTALL_MODE=rescue\n', {}],
  ['no-password', encrypted, '', { release: 'v0.99.0' }],
  ['not-encrypted', plain, LINE, {}],
])('%s changes nothing', async (code, installed, setup, stick) => {
  const machine = installed.clone();
  const before = structuredClone(machine.pool().datasets);
  const summary = await machine.run(setup, { ...stick, handOver: false });
  expect([summary.code, summary.message]).toEqual([code, expect.stringContaining('  ENCRYPT_PASSWORD=\n')]);
  expect(machine.pool().datasets).toEqual(before);
});

test('an upgrade with a new key, a rollback, a patch and a rescue keep the data, and put no secret in the plain', async () => {
  const machine = encrypted.clone();
  await machine.run(`${LINE}OPENROUTER_API_KEY=${NEW_KEY}\n`, { release: 'v0.99.0', handOver: false });
  for (const secret of [NEW_KEY, KEY, TOKEN]) expect(await search(machine, PLAIN_DATASETS, secret)).toEqual([]);
  expect(await machine.bootWithoutStick()).toBe('zroot/ROOT/v0.99.0');
  expect([(await machine.env()).OPENROUTER_API_KEY, await machine.read(`${DATA}/config/trial-secrets.json`)]).toEqual([
    NEW_KEY,
    '',
  ]);

  await machine.rollBack();
  expect(await machine.bootWithoutStick()).toBe('zroot/ROOT/v0.10.0');
  expect((await play(machine, 'update')).outcome).toBe('upgraded');
  await machine.files.remove('/sbin/init');
  expect((await machine.run(`${LINE}INSTALL_MODE=rescue\n`)).outcome).toBe('rescued');
  await expectUserData(machine);
  expect([await machine.read('/etc/fstab'), (await statusOf(machine)).isEncrypted]).toEqual([
    expect.stringContaining('.eli'),
    true,
  ]);
});

test('without encryption, that search finds the new key in the marker of the trial', async () => {
  const machine = plain.clone();
  await machine.run(`OPENROUTER_API_KEY=${NEW_KEY}\n`, { release: 'v0.99.0', handOver: false });
  expect(await search(machine, PLAIN_DATASETS, NEW_KEY)).toEqual([expect.stringContaining('on-trial')]);
});

test('a failed trial brings the earlier key back', async () => {
  const machine = Object.assign(encrypted.clone(), { health: brokenOnTrial });
  await machine.run(`${LINE}OPENROUTER_API_KEY=${NEW_KEY}\n`, { release: 'v0.99.0' });
  expect([machine.root, (await machine.env()).OPENROUTER_API_KEY]).toEqual(['zroot/ROOT/v0.10.0', KEY]);
});

test('an install that was cut short goes on only with the same password', async () => {
  const machine = createTestMachine();
  await machine.flash(FOUR_LINES + LINE);
  expect((await machine.bootFailing(['pkg-static'], 'broken')).outcome).toBe('failed');
  expect((await machine.run(FOUR_LINES)).code).toBe('no-password');
  expect((await machine.run(FOUR_LINES + LINE)).outcome).toBe('installed');
});

const MORE =
  'OPERATOR_EMAIL=a@example.com\nOPERATOR_PASSWORD=dashboard-secret\nBACKUP_TO=BACKUP\nBACKUP_PASSWORD=backup-secret\n';

test.each([
  ['yes', ['ASSISTANT_NAME', 'ENCRYPT_PASSWORD', 'REMOVE_SECRETS', 'TELEGRAM_ADMIN_ID']],
  ['all', ['ASSISTANT_NAME', 'REMOVE_SECRETS', 'TELEGRAM_ADMIN_ID']],
])('REMOVE_SECRETS=%s leaves a stick that changes nothing', async (word, left) => {
  const machine = createTestMachine();
  const summary = await machine.run(`${FOUR_LINES}${LINE}${MORE}REMOVE_SECRETS=${word}\n`);
  expect(summary.notes.join()).toMatch(/TELEGRAM_BOT_TOKEN.* taken off the stick/);
  const { given, errors } = readIntent({ setup: { name: 'setup.txt', bytes: Buffer.from(await readStick(machine)) } });
  expect([Object.keys(given).sort(), errors]).toEqual([left, []]);
  for (const secret of [KEY, TOKEN, 'backup-secret']) expect(await search(machine, /^\/?media\//, secret)).toEqual([]);
  const again = await machine.boot();
  expect([again.outcome, /holds ENCRYPT_PASSWORD in/.test(again.warnings.join())]).toEqual([
    'unchanged',
    word === 'yes',
  ]);
});

test('the secrets stay, and the summary says so, until the machine has them', async () => {
  const machine = createTestMachine();
  expect((await machine.run(FOUR_LINES)).warnings.join()).toContain('add REMOVE_SECRETS=yes');
  const { outcome, warnings } = await machine.run(`OPENROUTER_API_KEY=${NEW_KEY}\nREMOVE_SECRETS=yes\n`);
  expect([outcome, warnings.join()]).toEqual(['upgraded', expect.stringContaining('still holds OPENROUTER_API_KEY')]);
  expect(await readStick(machine)).toContain(NEW_KEY);
  await machine.boot();
  expect([await readStick(machine), (await machine.env()).OPENROUTER_API_KEY]).toEqual([
    expect.not.stringContaining(NEW_KEY),
    NEW_KEY,
  ]);
});
