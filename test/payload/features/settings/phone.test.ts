import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { KEY_NAMES, KEYS } from '../../../../contract/settings/keys.ts';
import { PROFILES } from '../../../../payload/config/models/providers.ts';
import { remindOfBackup } from '../../../../payload/features/settings/unasked.ts';
import { orderMachine } from '../../../../payload/host/hostd/client.ts';
import { API_KEY as FIRST_KEY } from '../../../contract/samples.ts';
import { DATA, disk } from '../../../installer/test-machine.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';
import { startModelledHost } from './modelled-host.ts';

// One owner and one machine, in order. Until the key is replaced, the provider refuses every call.
const [NEW_KEY, PASTED_KEY, BAD_KEY] = ['new', 'pasted', 'bad'].map((word) => `sk-or-v1-${word}-0123456789abcdef0123`);
const [MEMBER, PASSWORD] = [7, 'green kettle #42'];
const config = {
  identity: { name: 'Named in the file' },
  channels: { telegram: { allowFrom: [MEMBER], requireMention: false } },
  messages: { queue: { debounceMs: 0 } },
};
const assistant = useAssistant({ start: false, config, env: { OPENROUTER_API_KEY: undefined } });
let host;
let telegram;
let model;

beforeAll(async () => {
  ({ telegram, model } = assistant);
  const usb = (name, holds, more) => disk(name, { usb: true, holds, ...more });
  const disks = [disk('ada0'), usb('da0', 'fat:SAFE DISK'), usb('da1', 'exfat:Expansion', { model: 'Shop disk' })];
  host = await startModelledHost(assistant.home, disks);
  Object.assign(assistant.env, { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket });
  model.key = NEW_KEY;
  model.respond = ({ authorization, lastText }) =>
    authorization === `Bearer ${model.key}` ? `You said: ${lastText}` : { status: 401, error: 'User not found.' };
  await assistant.start();
});
afterAll(() => host?.close());

/** Resolves to the first message from now on that matches. */
function expectNext(act, pattern) {
  const from = telegram.sent.length;
  act();
  const texts = () => JSON.stringify(telegram.sent.slice(from).map(({ text }) => text));
  return waitFor(
    () => telegram.sent.slice(from).find(({ text }) => text.match(pattern)),
    () => `${pattern} among ${texts()}`,
    30_000,
  );
}
const say = (text, pattern, options?) => expectNext(() => telegram.say(text, options), pattern);
const tap = (message, label, pattern, from?) => expectNext(() => telegram.tap(message, label, from), pattern);
const labelsOf = ({ buttons }) => buttons.map(({ text }) => text);
const recorded = async (key) => JSON.parse(await host.machine.read(`${DATA}/config/settings.json`)).settings[key];
const wasDeleted = (text) => telegram.deleted.includes(telegram.said.findLast((one) => one.text === text).message_id);

test('hostd refuses every setting that the chat may not change, alone or beside one that it may', async () => {
  const allowed = KEY_NAMES.filter((key) => KEYS[key].inChat);
  expect(allowed).toEqual([
    ...['OPENROUTER_API_KEY', 'ASSISTANT_NAME', 'PROFILE', 'TIMEZONE', 'DASHBOARD_LAN', 'AUTO_UPDATE'],
    ...['BACKUP_TO', 'BACKUP_PASSWORD', 'BACKUP_SFTP_PASSWORD', 'BACKUP_S3_KEY_ID', 'BACKUP_S3_SECRET'],
  ]);
  expect(allowed.filter((key) => KEYS[key].kept[0] !== 'live')).toEqual([]);

  const change = (values) => orderMachine(host.socket, { action: 'change-settings', values });
  for (const key of [...KEY_NAMES.filter((name) => !allowed.includes(name)), 'LOGIN', 'PATH', 'constructor']) {
    const value = KEYS[key]?.example || KEYS[key]?.default || 'yes';
    for (const values of [{ [key]: value }, { PROFILE: 'quality', [key]: value }])
      await expect(change(values), key).rejects.toThrow(/^hostd refused: .* cannot be changed from the chat/);
  }
  await expect(change({ ASSISTANT_NAME: 'Ada\nSSH_AUTHORIZED_KEY=x' })).rejects.toThrow('control character');
  await expect(change({ BACKUP_TO: '/etc/cron.d', BACKUP_PASSWORD: PASSWORD })).rejects.toThrow('to a folder');
  await expect(change({ BACKUP_TO: 'sftp:me@nas.example:/x' })).rejects.toThrow('also needs BACKUP_PASSWORD');
  expect(await host.calls()).toEqual([]);

  const shown = await orderMachine(host.socket, { action: 'read-settings' });
  expect(Object.keys(shown)).toEqual(allowed);
  expect(shown.OPENROUTER_API_KEY).toEqual({ value: '<set>', origin: 'stick' });
});

test('nobody but the operator in a private chat can use any of it, by command or by button', async () => {
  const menu = await say('/settings profile', /Profile: balanced \(from the defaults\)/);
  await tap(menu, 'Quality', /Only my operator can use \/settings/, MEMBER);
  for (const options of [{ from: MEMBER }, { chat: -5 }]) {
    for (const command of ['/settings profile quality', '/timezone tokyo', `/key ${NEW_KEY}`, '/backup', '/restart'])
      await say(command, /^Only my operator can use/, options);
    await say('/budget 99', /Only my operator can change the budget/, options);
    expect((await say(NEW_KEY, /Only my operator can give me one/, options)).buttons).toBeUndefined();
  }
  expect(await host.calls()).toEqual([]);
});

test('buttons and short cuts change each setting without the model', async () => {
  const menu = await say('/settings', /^Settings\nProfile: balanced\nName: Named in the file\nTime zone: UTC/);
  await tap(await tap(menu, 'Profile', /models that answer/), 'Economy', /^Profile: economy\. That is in force now\.$/);
  await tap(menu, 'Name', /Send me the new one/);
  await say('Žiga $(id) "Bot"', /^Name: Žiga \$\(id\) "Bot"\. That is in force/);
  await say('/timezone Tokio', /Did you mean Asia\/Tokyo/);
  await say('/timezone tokyo', /^Time zone: Asia\/Tokyo\. .* It is \d\d:\d\d there/);
  await tap(await tap(menu, 'Updates', /patches/), 'Only tell me', /^Updates: only tell me/);
  await tap(await tap(menu, 'Heartbeat', /every 30 minutes/), 'Off', /^Heartbeat: off/);
  await tap(await tap(menu, 'Quiet hours', /22:00-08:00/), 'Other', /such as 21:30/);
  await say('9pm to 6:30', /^Quiet hours: 21:00-06:30/);
  await tap(await tap(menu, 'Time zone', /Tokyo \(from the chat/), 'Cancel', /Nothing was changed/);
  await say('/budget lots', /That is not an amount/);
  await say('/budget 80 a month', /^Monthly budget: \$80\.00 or 240,000,000 tokens/);
  await say('/budget 0', /I call no model until you raise it/);
  await say('hello', /budget is used up/);
  await tap(
    await tap(await say('/budget', /^Today/), 'Change daily', /in a day/),
    '$10',
    /^Daily budget: \$10\.00 or 20,000,000/,
  );

  expect(model.requests).toEqual([]);
  expect(await recorded('TIMEZONE')).toEqual({ value: 'Asia/Tokyo', origin: 'chat' });
  expect((await recorded('ASSISTANT_NAME')).value).toBe('Žiga $(id) "Bot"');
});

test('/key keeps the old key when the new one fails or cannot be tried, and then replaces it', async () => {
  await say('hello', /User not found/);
  const retry = await say(`/key ${BAD_KEY}`, /the old one stays\. OpenRouter rejects the key\.$/);
  await say(`/key ${telegram.token}`, /looks like a Telegram bot token/);
  await say(`/key sk-${'a1'.repeat(24)}`, /not a key for OpenRouter\. Put its provider first/);
  await model.goDown();
  await say(`/key ${NEW_KEY}`, /the old one stays\. .* cannot be reached/);
  await model.open();
  expect((await recorded('OPENROUTER_API_KEY')).value).toBe(FIRST_KEY);

  await tap(retry, 'Send another key', /Send me the new key for OpenRouter/);
  await say(NEW_KEY, /^OpenRouter takes the key\. It is in force now\.$/);
  await say('hello again', /You said: hello again/);
  expect(model.requests.at(-1).model).toBe(PROFILES.economy.chat);
  expect(await recorded('OPENROUTER_API_KEY')).toEqual({ value: NEW_KEY, origin: 'chat' });
  expect([`/key ${BAD_KEY}`, NEW_KEY].map(wasDeleted)).toEqual([true, true]);
});

test('a pasted key is deleted and used only on a tap, and a question around it is still answered', async () => {
  const question = `Why does my script at work fail with the key ${BAD_KEY} every day?`;
  await say(question, /You said: Why .* key \[redacted] every day/);
  await tap(await telegram.waitForText(/Shall I use it/), 'Forget it', /forgotten that key/);

  const calls = model.requests.length;
  const offer = await say(`new key: ${PASTED_KEY}`, /Shall I use it/);
  expect([question, `new key: ${PASTED_KEY}`].map(wasDeleted)).toEqual([true, true]);
  expect((await recorded('OPENROUTER_API_KEY')).value).toBe(NEW_KEY);
  model.key = PASTED_KEY;
  await tap(offer, 'Use this key', /It is in force now/);
  expect([model.requests.length, (await recorded('OPENROUTER_API_KEY')).value]).toEqual([calls, PASTED_KEY]);
});

test('a machine without backups says so after a week, by day, and then every three months', async () => {
  const told = [];
  const start = Date.UTC(2040, 0, 1);
  const services = { db: assistant.db, env: { TIMEZONE: 'UTC' }, paths: { home: assistant.home } };
  await assistant.db.query("delete from gateway_state where key = 'settings:backup-reminder'");
  for (let hours = 0; hours < 200 * 24; hours += 12) {
    const sendTo = async () => told.push(hours / 24);
    await remindOfBackup({ ...services, sendTo }, new Date(start + hours * 3_600_000));
  }
  expect(told).toEqual([7.5, 97.5, 187.5]);
});

test('/backup sets up a USB disk once the password is confirmed, backs up, and gives the lines that restore', async () => {
  const places = await say('/backup', /no backup yet.*SAFE DISK \(.*is ready.*Shop disk.*is not FAT32/s);
  expect(labelsOf(places)).toEqual(['Use SAFE DISK', 'Look again', 'SFTP or S3']);
  await tap(places, 'Use SAFE DISK', /Choose a password/);
  await say(PASSWORD, /Keep it somewhere else/);
  await say('Green kettle #42', /The two differ/);
  expect((await recorded('BACKUP_TO')).value).toBe('');
  await say(PASSWORD, /Keep it somewhere else/);
  await say(PASSWORD, /USB disk SAFE DISK.*\n\nINSTALL_MODE=restore\nBACKUP_TO=SAFE DISK\nBACKUP_PASSWORD=\.\.\.$/s);
  await telegram.waitForText('The backup is made and checked');
  expect([host.repository.password, wasDeleted(PASSWORD)]).toEqual([PASSWORD, true]);

  const state = await say('/backup', /The last good backup is from/);
  await tap(state, 'Back up now', /made and checked/);
  await tap(state, 'How to restore', /BACKUP_TO=SAFE DISK/);
  expect(host.repository.snapshots).not.toEqual([]);
  expect(host.machine.takeWritten()).not.toContain('da1');
});

test('a server that refuses leaves the disk in force, and can be tried again without retyping', async () => {
  const { restic } = host.machine;
  host.machine.restic = async () => ({ status: 1, stdout: '', stderr: 'Fatal: Access Denied.' });
  await say('/backup sftp:me:hunter2-secret@nas.example:/x', /must not hold a password/);
  await say('s3:https://s3.example/bucket', /the ID of the S3 access key/);
  await say('KEYID12345', /the secret of that/);
  await say('s3-secret-word', /Choose a password/);
  await say(PASSWORD, /Keep it somewhere else/);
  const failure = await say(PASSWORD, /refused the access key\. Check the access key's ID and secret/);
  expect((await recorded('BACKUP_TO')).value).toBe('SAFE DISK');

  host.machine.restic = restic;
  const from = telegram.sent.length;
  await tap(failure, 'Try again', /BACKUP_S3_KEY_ID=KEYID12345\nBACKUP_S3_SECRET=\.\.\.$/);
  await waitFor(() => telegram.sent.slice(from).some(({ text }) => /backup is made|No backup was made/.test(text)));
  expect((await recorded('BACKUP_S3_SECRET')).value).toBe('s3-secret-word');

  await tap(await say('/backup server', /server's address/), 'Cancel', /Nothing was changed/);
  await tap(await say('/backup off', /Shall I stop/), 'Stop them', /no more backups/);
  expect((await recorded('BACKUP_S3_SECRET')).value).toBe('');
});

test('/restart waits for a tap and reports back, and all the changes are still in force', async () => {
  const restarts = async () => (await host.calls()).filter((call) => !call.startsWith('clawdie-install'));
  await tap(await say('/restart', /What shall I restart/), 'Cancel', /not restarting/);
  await tap(await say('/restart', /What shall I restart/), 'The assistant', /I am restarting/);
  await expect.poll(restarts, { timeout: 30_000 }).toEqual(['service clawdie_gateway restart']);
  await assistant.stop();
  await assistant.start();
  await telegram.waitForText('I am back. Restarting the assistant took');

  const { text } = await say('/settings', /^Settings/);
  expect(text.split('\n').slice(1, 9)).toEqual([
    ...['Profile: economy', 'Name: Žiga $(id) "Bot"', 'Time zone: Asia/Tokyo'],
    ...['Daily budget: $10.00 or 20,000,000 tokens', 'Monthly budget: $80.00 or 240,000,000 tokens'],
    ...['Updates: only tell me', 'Heartbeat: off', 'Quiet hours: 21:00-06:30'],
  ]);
  await tap(await say('/restart', /What shall I restart/), 'The machine', /I am restarting the machine/);
  await expect.poll(restarts, { timeout: 30_000 }).toContain('shutdown -r now');
});

test('no secret has reached the database, the log, the model, the chat or a command line', async () => {
  const { rows: tables } = await assistant.db.query("select tablename from pg_tables where schemaname = 'public'");
  const stored = await Promise.all(tables.map(({ tablename }) => assistant.db.query(`select * from ${tablename}`)));
  const file = await readFile(join(assistant.home, 'clawdie.json'), 'utf8');
  const seen = JSON.stringify([
    stored.map(({ rows }) => rows),
    assistant.log,
    model.requests.map(({ messages }) => messages),
    telegram.sent,
    await host.calls(),
    file,
  ]);
  for (const secret of [NEW_KEY, PASTED_KEY, BAD_KEY, PASSWORD, 's3-secret-word', 'hunter2-secret'])
    expect(seen).not.toContain(secret);
});
