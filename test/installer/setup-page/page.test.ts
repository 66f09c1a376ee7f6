import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import axe from 'axe-core';
import { execa } from 'execa';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatPageData } from '../../../contract/page-data.ts';
import { KEY_NAMES, KEYS } from '../../../contract/settings/keys.ts';
import { formatProblem } from '../../../contract/settings/problem.ts';
import { encodeAs } from '../../../contract/text-encodings.ts';
import { runCheck } from '../../../installer/settings/check/run-check.ts';
import { PRIVATE_KEYS } from '../../contract/private-keys.ts';
import { API_KEY, FOUR_LINES, PASSWORD, read, SSH_KEYS, TOKEN } from '../../contract/samples.ts';
import { listen } from '../../stand-ins/listen.ts';
import { startTelegram } from '../../stand-ins/telegram.ts';
import { createInstalled, createTestMachine, disk, disks, UUID } from '../test-machine.ts';
import { PAGE, useBrowser } from './owner.ts';
import { decodeData, readVolume, TEMPLATE } from './sticks.ts';

const INSTALLER = resolve(import.meta.dirname, '../../../dist/clawdie-install.js');
const MARKUP = '"></style></script><img src=x onerror="document.title=1">';
const REQUIRED = { OPENROUTER_API_KEY: API_KEY, TELEGRAM_BOT_TOKEN: TOKEN, TELEGRAM_ADMIN_ID: '12345678' };
const WINDOWS = disk('nda0', { size: '256G', serial: 'WD 21 07A', model: 'WDC PC SN530', holds: 'windows' });

const owner = useBrowser();
const { visit, open, fill, save, press, see, textOf } = owner;

async function findBarriers() {
  if (!(await owner.page.evaluate(() => 'axe' in window))) await owner.page.evaluate(axe.source);
  const { violations } = await owner.page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html)}`);
}

async function consent(name) {
  await owner.page.getByLabel(/I understand/).check();
  await press(name);
}

test('the page is at most 600 kB', () => {
  expect(statSync(PAGE).size).toBeLessThanOrEqual(600_000);
});

test("a password that the machine's keyboard can't type is warned of, until the suggested layout is taken", async () => {
  await visit({ 'setup.txt': TEMPLATE });
  await open();
  await fill({ ...REQUIRED, CLAWDIE_USER_PASSWORD: 'žabji-kraki-42' });
  await see('Set KEYMAP to your language');
  await press('Use the Slovenian layout');
  await save();
  expect(read(owner.read())).toMatchObject({ given: { KEYMAP: 'si' }, warnings: [] });
});

test('a Windows machine refuses, its disk is chosen on the page from that stick, and the next boot installs', async () => {
  await visit({ 'setup.txt': TEMPLATE, 'machine.json': JSON.stringify({ disks: [WINDOWS] }) });
  const [dir, machine] = [owner.path('rehearsal'), owner.path('machine.json')];
  const boot = async () => {
    const flags = ['--setup', owner.path('setup.txt'), '--machine', machine, '--dir', dir, '--no-start', '--json'];
    return JSON.parse((await execa(process.execPath, [INSTALLER, 'rehearse', ...flags], { reject: false })).stdout);
  };
  await open();
  await fill(REQUIRED);
  await save();
  expect(await boot()).toMatchObject({ outcome: 'refused', code: 'not-enough-disks' });

  await visit(join(dir, 'media'));
  await see('The installer stopped, and changed nothing.');
  await see('It holds Windows.');
  await owner.pick('Open setup.txt to choose', 'setup.txt');
  await see('It will stop, and change nothing.');
  await see('On the machine of the last boot, the installer will stop.');
  await see('No unsaved changes');

  // By keyboard. Neither Enter nor Escape is consent.
  const { keyboard } = owner.page;
  const box = owner.page.getByLabel('Erase this disk and use it');
  await box.press('Space');
  await see('everything on WDC PC SN530 (WD 21 07A) will be lost');
  await keyboard.press('Enter');
  await keyboard.press('Escape');
  await owner.page.locator('dialog').waitFor({ state: 'detached' });
  expect(await box.isChecked()).toBe(false);
  await see('No unsaved changes');
  await keyboard.press('Space');
  await see('Erase this disk?');
  for (const key of ['Space', 'Tab', 'Tab', 'Enter']) await keyboard.press(key);
  await see('It erases WDC PC SN530, 256 GiB (WD 21 07A).');
  await see('With these settings, the next boot erases WDC');
  expect(await box.isChecked()).toBe(true);
  expect(await textOf('#next-boot')).toMatch(/About 253\.7 GiB\s+Disks that may fail\s+None/);
  await save();
  expect(await boot()).toMatchObject({ outcome: 'installed', disks: ['nda0'] });

  // The page was left open while the stick was away.
  await owner.page.evaluate(() => window.dispatchEvent(new Event('focus')));
  await see('Clawdie was installed.');
  await see('It is part of a Clawdie install');
  // The file that was open still has the consent that the boot has since taken out.
  expect(await owner.page.getByRole('button', { name: /^Save$/ }).count()).toBe(0);
  await open();
  await see('It starts the installed system as it is');
  expect(owner.requests).toEqual([]);
});

describe('saving', () => {
  const typed = `\uFEFF# mine\r\nprofile = "economy"  # cheap\r\n${TEMPLATE.replace('PROFILE=\r\n', '')}`;

  test.each([
    ['in place', true, 'utf-8'],
    ['by download', false, 'utf-16le'],
  ])('%s changes only the edited lines, and leaves nothing in the browser', async (_, hasFileApi, encoding) => {
    await visit({ 'setup.txt': encodeAs(typed, encoding), 'id.pub': `${SSH_KEYS.ed25519}\r\n` }, { hasFileApi });
    await open();
    await fill({ ...REQUIRED, PROFILE: 'quality', CLAWDIE_USER_PASSWORD: PASSWORD });
    await owner.page.getByLabel("this computer's time zone").check();
    await owner.pick('Choose a file for SSH authorized key', 'id.pub', true);
    await see('SSH authorized key: ssh-ed25519');
    await save();
    const values = {
      ...REQUIRED,
      TIMEZONE: 'Europe/Ljubljana',
      SSH_AUTHORIZED_KEY: SSH_KEYS.ed25519,
      CLAWDIE_USER_PASSWORD: PASSWORD,
    };
    const filled = typed.replace(/^(\w+)=(?=\r)/gm, (line, key) => line + (values[key] ?? ''));
    expect(owner.read()).toEqual(encodeAs(filled.replace('"economy"', 'quality'), encoding));
    expect(await textOf('body')).not.toContain(PASSWORD);
    const kept = await owner.page.evaluate(async () => [
      ...Object.keys({ ...localStorage, ...sessionStorage }),
      ...(await indexedDB.databases()),
      ...document.querySelectorAll('form, [type=password], [type=text]:not([autocomplete=off])'),
    ]);
    expect([kept, owner.requests]).toEqual([[], []]);
  });

  test("keeps another program's changes, and offers a download when it may not write", async () => {
    await visit({ 'setup.txt': FOUR_LINES });
    await open();
    await fill({ PROFILE: 'quality' });
    owner.write('setup.txt', `${FOUR_LINES}HOSTNAME=attic\n`);
    await press(/^Save$/);
    await see('another program has changed it');
    await owner.page.evaluate(() => Object.assign(window, { isWriteDenied: true }).name);
    await press(/^Save$/);
    await see('could not be saved (NotAllowedError)');
    const [download] = await Promise.all([owner.page.waitForEvent('download'), press('Download instead')]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(`${FOUR_LINES}HOSTNAME=attic\nPROFILE=quality\n`);
  });

  test('mends a stray line and an encoding that lacks letters, when asked to', async () => {
    await visit({ 'setup.txt': encodeAs(`# café\n${FOUR_LINES}HOSTNAEM=attic\nTIMEZONE=UTC\n`, 'windows-1252') });
    await open();
    await press('Remove line 6');
    await fill({ ASSISTANT_NAME: 'Čarli' });
    await press(/^Save$/);
    await see('Nothing was saved, because letters would be lost.');
    await press('Change the file to UTF-8');
    await save();
    expect(String(owner.read())).toBe(`# café\n${FOUR_LINES.replace('Mevy', 'Čarli')}\nTIMEZONE=UTC\n`);
  });

  test('takes no wrong file, and can start from the template', async () => {
    const secret = '-----BEGIN OPENSSH PRIVATE KEY-----\nnot a real one\n';
    await visit({ 'setup.txt': '{\\rtf1 x}', 'README.txt': 'Clawdie', id: secret });
    await owner.pick('Open setup.txt', 'README.txt');
    await see('The installer does not read README.txt');
    await owner.pick('Open setup.txt', 'setup.txt');
    await see('This is an RTF');
    await press('I have no setup.txt');
    await fill({ ...REQUIRED, SSH_AUTHORIZED_KEY: '' });
    await owner.pick('Choose a file for SSH authorized key', 'id', true);
    await see('id was not used. It is a private key');
    owner.write('setup (1).txt', '');
    await owner.pick(/^Save$/, 'setup (1).txt');
    await see('the installer looks for setup.txt, not setup (1).txt');
    await see('Not saved yet');
    expect(owner.read('setup (1).txt')).toHaveLength(0);
    await save();
    expect(read(owner.read())).toMatchObject({ errors: [], given: REQUIRED });
    expect(String(owner.read())).not.toContain('PRIVATE');
  });

  test('by download gives the file again at each press, and writes nothing unasked', async () => {
    await visit({ 'setup.txt': FOUR_LINES }, { hasFileApi: false });
    await open();
    await press(/^Save$/);
    await see('Nothing has changed, so there is nothing to save.');
    await fill({ PROFILE: 'quality' });
    for (const _ of ['first', 'second']) {
      owner.write('setup.txt', FOUR_LINES);
      await save();
      expect(String(owner.read())).toBe(`${FOUR_LINES}PROFILE=quality\n`);
    }
  });

  test('never writes a private key, whether it is pasted into a field or came with the file', async () => {
    await visit({ 'setup.txt': `SSH_AUTHORIZED_KEY=${PRIVATE_KEYS.PuTTY}${FOUR_LINES}` });
    await open();
    await see('setup.txt holds a private key');
    for (const key of ['ASSISTANT_NAME', 'SSH_AUTHORIZED_KEY', 'CLAWDIE_USER_PASSWORD']) {
      await fill({ [key]: PRIVATE_KEYS.OpenSSH });
      expect(await textOf(`#${key}-problems`)).toContain('That is a private key');
    }
    expect(await owner.page.locator('#ASSISTANT_NAME').inputValue()).toBe('Mevy');
    await save();
    expect(String(owner.read()).replace(/\n+/g, '\n')).toBe(`SSH_AUTHORIZED_KEY=\n${FOUR_LINES}`);
    expect(await textOf('#open')).not.toContain('private key');
  });
});

test('the page has a field for every key, and agrees with check on any file and any edit', async () => {
  const samples = [
    ...Object.values(REQUIRED),
    ...Object.values(SSH_KEYS),
    PASSWORD,
    'mirror',
    'upgrade',
    '2',
    'Žiga 😀',
  ];
  const value = (key) =>
    fc.oneof(
      fc.constantFrom('', KEYS[key].example ?? KEYS[key].default, ...samples),
      fc.string({ unit: fc.constantFrom(...'ab1 #;"\'=/.:@é“') }),
    );
  const pairs = (keys) =>
    fc.array(
      fc.constantFrom(...keys).chain((key) => fc.tuple(fc.constant(key), value(key))),
      { maxLength: 5 },
    );
  const files = fc.record({
    start: fc.constantFrom(FOUR_LINES, FOUR_LINES, TEMPLATE, 'a title\nPROFIL=x\n'),
    lines: pairs(KEY_NAMES),
    end: fc.constantFrom('\n', '\r\n', ' # why\n'),
    encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'windows-1252'),
    edits: pairs(KEY_NAMES.filter((key) => !KEYS[key].schema.words)),
  });
  await visit({ 'setup.txt': TEMPLATE });
  await open();
  const ids = await owner.page.locator('.field :is([type=text], select)').evaluateAll((all) => all.map(({ id }) => id));
  expect(ids.sort()).toEqual(KEY_NAMES.toSorted());

  const verdicts = new Set();
  const agrees = async ({ start, lines, end, encoding, edits }) => {
    const mark = /16|32/.test(encoding) ? '\uFEFF' : '';
    owner.write('setup.txt', encodeAs(mark + start + lines.map((pair) => pair.join('=') + end).join(''), encoding));
    const shown = await owner.page.evaluate(editAndSave, edits);
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    await runCheck({ setup: owner.path('setup.txt'), online: false, json: true });
    const { ok, errors, warnings } = JSON.parse(
      write.mock.calls[0][0].replaceAll(owner.path('setup.txt'), 'setup.txt'),
    );
    write.mockRestore();
    const word = (problem) =>
      / is blank, and a new install/.test(problem.message)
        ? expect.stringContaining(' is blank, ')
        : formatProblem(problem);
    expect(shown).toEqual({ ok, errors: errors.map(word), warnings: warnings.map(word) });
    verdicts.add(ok);
  };
  await fc.assert(fc.asyncProperty(files, agrees), { seed: 18, numRuns: process.env.CLAWDIE_FULL_SWEEP ? 100 : 15 });
  expect(verdicts.size).toBe(2);
});

/** Runs in the page, since a round trip for each action would take most of the test's time. */
async function editAndSave(edits) {
  const find = (text) => [...document.querySelectorAll('button')].find((it) => it.textContent === text);
  const tick = () => new Promise((resolve) => setTimeout(resolve));
  // The page uses a file's bytes before the next task.
  const { arrayBuffer } = Blob.prototype;
  await new Promise((resolve) => {
    Blob.prototype.arrayBuffer = function () {
      return arrayBuffer.call(this).finally(resolve);
    };
    find('Open another setup.txt').click();
  });
  Blob.prototype.arrayBuffer = arrayBuffer;
  await tick();
  for (const [key, value] of edits) {
    Object.assign(document.getElementById(key), { value }).dispatchEvent(new Event('input'));
    await tick();
    find('Change the file to UTF-8')?.click();
  }
  await tick();
  document.activeElement.blur();
  find('Save').click();
  while (document.activeElement.id !== 'save') await tick();
  const texts = (tone) => [...document.querySelectorAll(`.problems .${tone} > span`)].map((it) => it.textContent);
  const ok = document.getElementById('save').textContent.includes('The lines have no errors.');
  return { ok, errors: texts('bad'), warnings: texts('warn') };
}

describe('the credentials', () => {
  /** Both services allow any page to call them. Their stand-ins do so while `allowsPages` is set. */
  async function startServices() {
    const telegram = await startTelegram({ token: TOKEN });
    const services = { telegram, allowsPages: true };
    const front = await listen(async ({ url, method, headers }, response) => {
      const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'authorization' };
      const answer = (status, body) => response.writeHead(status, services.allowsPages ? cors : {}).end(body);
      if (method === 'OPTIONS') return answer(204);
      if (url === '/key') return answer(headers.authorization === `Bearer ${API_KEY}` ? 200 : 401, '{"data":{}}');
      const passed = await fetch(telegram.url + url);
      answer(passed.status, await passed.text());
    });
    onTestFinished(() => Promise.all([telegram.close(), front.close()]));
    await visit({ 'setup.txt': `${FOUR_LINES}TELEGRAM_API_ROOT=${front.url}\nOPENROUTER_BASE_URL=${front.url}\n` });
    await open();
    return services;
  }

  test('are tried only on a click, and a call that the browser blocks is said so', async () => {
    const services = await startServices();
    expect(owner.requests).toEqual([]);
    await press('Try the key');
    await see('OPENROUTER_API_KEY works.');
    await see('the bot is @stand_in_bot');
    await fill({ OPENROUTER_API_KEY: `${API_KEY}x`, TELEGRAM_BOT_TOKEN: `9${TOKEN}` });
    expect(await textOf('#four-lines')).not.toContain('works');
    await press('Try the key');
    await see('was rejected by OpenRouter');
    await see('was rejected by Telegram');
    await fill({ OPENROUTER_API_KEY: API_KEY, TELEGRAM_BOT_TOKEN: 'not a token' });
    await press('Try the key');
    await see('OPENROUTER_API_KEY works.');
    await owner.page.locator('.bad', { hasText: 'TELEGRAM_BOT_TOKEN was not tried' }).waitFor();
    await fill({ TELEGRAM_BOT_TOKEN: TOKEN.slice(0, 20) });
    await see('1 warning');
    services.allowsPages = false;
    await press('Try the key');
    await see('may not allow the call from a page');

    // A typo in the address of the owner's own server must not send the token to Telegram.
    await fill({ TELEGRAM_API_ROOT: 'htp:/mine' });
    await press('Find my ID');
    await see('Correct TELEGRAM_API_ROOT first.');
  });

  test('"Find my ID" warns first, shows who wrote, and consumes nothing', async () => {
    const { telegram } = await startServices();
    await press('Find my ID');
    await see('If this bot is already running');
    expect(telegram.calls).toEqual([]);
    await press('go on');
    await press('See who wrote');
    await see('Nobody has written to the bot yet.');
    telegram.failNext('getUpdates', 409, "Conflict: can't use getUpdates method while webhook is active");
    await press('See who wrote');
    await see('Another program is collecting');
    telegram.say(MARKUP, { from: 7654321 });
    telegram.say('hello', { from: 87654321 });
    telegram.say('in a group', { from: 5554321, chat: -100 });
    await press('See who wrote');
    await see(MARKUP);
    expect(await owner.page.getByRole('button', { name: 'This is me' }).count()).toBe(2);
    await press('This is me: User87654321');
    expect(await owner.page.getByLabel('Your Telegram ID').inputValue()).toBe('87654321');
    expect(telegram.unconfirmed()).toBe(3);
    expect(telegram.calls.flatMap(({ body }) => Object.keys(body))).toEqual([]);
  });
});

describe('the disks', () => {
  test('are drawn to scale, their text stays text, and the chosen layout is what the installer makes', async () => {
    const blanks = ['ada0', 'ada1', 'ada2'].map((name) => disk(name, { size: '1024G' }));
    const machine = createTestMachine({ disks: [...blanks, WINDOWS] });
    await machine.run(TEMPLATE, { surface: { 'system.env': 'ZFS_HOT_SPARES=0\n' } });
    const volume = await readVolume(machine);
    const data = decodeData(volume['last-boot.css']);
    data.facts.disks[0].model = MARKUP;
    await visit({ ...volume, 'last-boot.css': formatPageData('lastBoot', data) });
    await see(`${MARKUP}, 1 TiB`);
    expect(await owner.page.locator('img').count()).toBe(0);
    const width = async (serial) => (await owner.disk(serial).locator('.bar').boundingBox()).width;
    expect((await width('S-ada1')) / (await width(WINDOWS.serial))).toBeCloseTo(4, 1);

    await open();
    await see('It uses only disks that hold no data.');
    await see('system.env has a say in this choice.');
    await owner.pick(/^Open system.env$/, 'system.env');
    await fill(REQUIRED);
    for (const { serial } of blanks) await owner.disk(serial).getByLabel('Use this disk').click();
    expect(await textOf('#next-boot')).toMatch(/About 2 TiB\s+Disks that may fail\s+1,/);
    await owner.page.getByLabel('Mirror: every disk').check();
    expect(await textOf('#next-boot')).toMatch(/About 1021\.7 GiB\s+Disks that may fail\s+2,/);
    await owner.disk('S-ada1').getByLabel('Only as a spare').click();
    await owner.disk(WINDOWS.serial).getByRole('checkbox').click();
    expect(await findBarriers()).toEqual([]);
    await consent('Erase WDC');
    await see('To be erased');
    expect(await findBarriers()).toEqual([]);
    await owner.page.emulateMedia({ colorScheme: 'dark' });
    await owner.page.setViewportSize({ width: 320, height: 640 });
    await owner.page.evaluate(() => {
      for (const it of document.querySelectorAll('details')) it.open = true;
    });
    expect(await findBarriers()).toEqual([]);
    expect(await owner.page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

    // Taking the disk out again takes the consent back.
    await owner.disk(WINDOWS.serial).getByLabel('Erase this disk').click();
    await save();
    await see('system.env is saved.');
    expect(read(owner.read()).given.ERASE_DISKS).toBeUndefined();
    const summary = await machine.run(owner.read(), { surface: { 'system.env': owner.read('system.env') } });
    expect(summary).toMatchObject({ outcome: 'installed', disks: ['ada0', 'ada2', 'ada1'] });
    expect(machine.pool()).toMatchObject({ layout: 'mirror' });
  });

  test("that the firmware hides get the installer's advice, not an empty choice", async () => {
    const machine = createTestMachine({ disks: [] });
    await machine.run(FOUR_LINES);
    await visit(await readVolume(machine));
    await see('The machine showed no disk but the stick.');
    await see('AHCI');
  });

  test('can be made a mirror before any boot', async () => {
    await visit({ 'setup.txt': FOUR_LINES });
    await open();
    await owner.page.getByLabel('Two disks, as a mirror').check();
    await save();
    const machine = createTestMachine(disks(3));
    expect(await machine.run(owner.read())).toMatchObject({ outcome: 'installed', disks: ['ada0', 'ada1'] });
    expect(machine.pool()).toMatchObject({ layout: 'mirror' });
  });

  test('of an install are kept, until erasing it is confirmed, and the next small change is not refused', async () => {
    const machine = await createInstalled();
    await visit(await readVolume(machine));
    await open();
    await see('No disk is erased.');
    await see('No unsaved changes');
    await see('Anybody who finds this stick can read these on it');
    await fill({ TELEGRAM_ADMIN_ID: '87654321', CLAWDIE_USER_PASSWORD: PASSWORD });
    await see('The install was made for another operator');
    expect(await textOf('.save-bar')).toContain('The installer will stop');
    expect(await textOf('#save')).not.toMatch(/are valid|Eject/);
    expect(await findBarriers()).toEqual([]);
    await press('Hand the install over');
    await see('These settings change: Clawdie user password, Your Telegram ID.');
    await press('Erase this install');
    await consent('Erase Rehearsal disk (REHEARSAL1)');
    await press('Keep this install');
    await see('The install was made for another operator');
    await press('Erase this install');
    await consent('Erase Rehearsal disk (REHEARSAL1)');
    await see('It erases Rehearsal disk');
    await save();
    expect(read(owner.read()).given).toMatchObject({ INSTALL_MODE: 'fresh', ERASE_INSTALL: UUID });
    expect((await machine.run(owner.read(), { newUuid: UUID.replace('3f', '4f') })).outcome).toBe('installed');

    await visit(await readVolume(machine));
    await open();
    await fill({ PROFILE: 'quality' });
    await press('Have the machine take them off');
    await see('The settings are valid for the machine of the last boot.');
    await save();
    expect(read(owner.read()).given).toMatchObject({ REMOVE_SECRETS: 'yes' });
    expect((await machine.run(owner.read())).outcome).toBe('upgraded');
  });

  test('include a new USB disk, which can be formatted for the backups once', async () => {
    const usb = disk('da0', { usb: true, model: 'Passport', holds: 'exfat:My Passport' });
    const machine = await createInstalled('', { disks: [disk('ada0'), usb] });
    await visit(await readVolume(machine));
    await open();
    await see('To keep backups on this disk');
    await fill({ BACKUP_TO: 'SAFE', BACKUP_PASSWORD: PASSWORD });
    await owner.page.getByLabel('Format this disk for the backups').click();
    await consent('Erase Passport');
    await see('for the backups, with the name SAFE.');
    await see('the next boot erases Passport');
    await save();
    expect(await machine.run(owner.read())).toMatchObject({ outcome: 'upgraded', disks: ['da0'] });

    await visit(await readVolume(machine));
    await open();
    await see('It is the backup disk');
    await see('No disk is erased.');
  });

  test('of one machine are forgotten when the stick is for another', async () => {
    const first = createTestMachine({ disks: [WINDOWS] });
    const lines = 'ZFS_DISKS=nda0\nERASE_DISKS=WD_21_07A\nNETWORK_EXTERNAL_IF=re0\n';
    expect((await first.run(FOUR_LINES + lines)).code).toBe('no-such-interface');
    await visit(await readVolume(first));
    await open();
    await owner.page.getByLabel('Another machine').check();
    await see('The page has not seen the machine');
    expect(await owner.page.locator('.disk').count()).toBe(0);
    await save();
    expect(read(owner.read()).given).toEqual(read(FOUR_LINES).given);
    expect((await createTestMachine().run(owner.read())).outcome).toBe('installed');
  });
});

const LINK = { name: 'token', label: 'Bot token', state: 'failed', detail: 'Rejected.', fix: 'Ask @BotFather.' };
const STATUS = {
  at: '2026-01-02T03:04:05Z',
  name: 'mevy.local',
  addresses: ['192.168.1.50'],
  ok: false,
  links: [LINK],
};

test.each([
  ['was cut short', { 'last-boot.css': formatPageData('lastBoot', { underWay: true }) }],
  [
    'No SSE4.2.',
    { 'last-boot.css': formatPageData('lastBoot', { underWay: true, summary: { message: 'No SSE4.2.' } }) },
  ],
  ['is damaged', { 'last-boot.css': formatPageData('lastBoot', { summary: {}, facts: {} }).slice(0, 100) }],
  ['Bot token Rejected. Ask @BotFather.', { 'last-status.css': formatPageData('status', STATUS) }],
])('the last boot says "%s", and the form still works', async (words, files) => {
  await visit({ 'setup.txt': FOUR_LINES, ...files });
  await see(words);
  await open();
  await see('The lines have no errors.');
});
