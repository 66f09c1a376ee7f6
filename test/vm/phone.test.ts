import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CHROMIUM, launchChromium } from '../payload/features/dashboard/chromium.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import { CABLES } from './harness/home-network.ts';
import {
  buildImage,
  createAuthority,
  createDisk,
  createMachine,
  flashStick,
  startHomeNetwork,
  stopAtFirstFailure,
} from './harness/index.ts';
import { CURRENT, createOperator, expectSummary, MINUTES } from './operator.ts';

// An owner with four lines and a phone, in order. The machine has no login, so all that is seen here is what they see.
const [TELEGRAM, OPENROUTER] = ['api.telegram.org', 'openrouter.ai'];
const NEW_KEY = `sk-or-v1-${'0123456789abcdef'.repeat(4)}`;
const PASSWORD = 'green kettle 42';
const BUSY = 'A backup or another update is running';

let operator, telegram, home, machine, usb, browser, page;

stopAtFirstFailure();
beforeAll(async () => {
  if (!CHROMIUM) throw new Error('This file needs chromium on PATH or in CHROMIUM.');
  operator = await createOperator();
  telegram = operator.telegram;
  const { model } = operator;
  model.respond = ({ authorization, lastText }) =>
    authorization === `Bearer ${model.key}` ? `You said: ${lastText}` : { status: 401, error: 'User not found.' };
  usb = await createDisk({ bus: 'usb', sizeGiB: 2, serial: 'BACKUP' });
  await execa('sfdisk', ['-q', usb.file], { input: '2048,,c\n' });
  await mtools('mformat', '-F', '-v', 'MY BACKUP', '-T', String(2 ** 22 - 2048), '-h', '64', '-s', '32', '::');
});
afterAll(async () => {
  await Promise.all([browser?.close(), machine?.cutPower()]);
  await Promise.all([home?.close(), operator?.close()]);
});

const mtools = (tool, ...args) => execa(tool, ['-i', `${usb.file}@@1M`, ...args], { env: { MTOOLS_SKIP_CHECK: '1' } });

/** Resolves to the first message from now on that matches. */
function expectNext(act, pattern) {
  const from = telegram.sent.length;
  const since = () => telegram.sent.slice(from);
  act();
  const describe = () => `${pattern} among ${JSON.stringify(since().map(({ text }) => text))}`;
  return waitFor(() => since().find(({ text }) => pattern.test(text)), describe, 10 * MINUTES);
}
const say = (text, pattern) => expectNext(() => telegram.say(text), pattern);
const tap = (message, label, pattern) => expectNext(() => telegram.tap(message, label), pattern);

/** A new machine looks for patches by itself, and meanwhile takes no change. */
async function change(text, pattern) {
  const orBusy = new RegExp(`${pattern.source}|${BUSY}`);
  for (let tries = 0; tries < 10; tries += 1) if (pattern.test((await say(text, orBusy)).text)) return;
  throw new Error(`The machine stayed too busy for ${text}.`);
}

async function expectDashboard({ text }) {
  const [link] = /http:\S+/.exec(text);
  expect(new URL(link).hostname).toBe(CABLES[0].address);
  await page.context().clearCookies();
  await page.goto(link);
  await page.getByRole('button', { name: 'Log in' }).tap();
  await page.waitForURL((url) => url.pathname === '/');
  await page.goto(new URL('/settings', link).href);
  expect(await page.content()).toContain('Asia/Tokyo');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
}

test('four lines install it, and it starts again without the stick', async () => {
  const trusted = await createAuthority('Trusted test authority', [TELEGRAM, OPENROUTER]);
  const image = await buildImage({ buildArguments: ['--release', CURRENT, '--overlay', trusted.overlay] });
  home = await startHomeNetwork({ [TELEGRAM]: telegram.port, [OPENROUTER]: operator.model.port }, trusted.server);
  machine = await createMachine({ name: 'phone', disks: [await createDisk()], network: home.plan });
  const medium = await flashStick({ image, setup: operator.fourLines });
  await expectSummary(await machine.start({ medium }), 'installed');
  await operator.chat('hello');
  await machine.shutDown();
  machine.attachDisk(usb);
  await machine.start({ usb: 'ehci' });
  await operator.chat('without the stick');
});

test('a revoked key is replaced, and the message that held the new one is deleted', async () => {
  operator.model.key = NEW_KEY;
  await say('are you there?', /rejected/);
  await change(`/key ${NEW_KEY}`, /It is in force now/);
  expect(telegram.deleted).toContain(telegram.said.at(-1).message_id);
  await operator.chat('with the new key');
});

test('the time zone and the budget change', async () => {
  await change('/timezone tokyo', /Asia\/Tokyo\. That is in force now/);
  await say('/budget 12', /\$12\.00.* in force now/);
});

test('backups are set up to the USB disk that is plugged in', async () => {
  await tap(await say('/backup', /MY BACKUP .* is ready/), 'Use MY BACKUP', /Choose a password/);
  await say(PASSWORD, /Keep it somewhere else/);
  const ending = new RegExp(`BACKUP_TO=MY BACKUP|${BUSY}|as it was`);
  let outcome = await say(PASSWORD, ending);
  for (let tries = 0; tries < 10 && outcome.text.includes(BUSY); tries += 1)
    outcome = await tap(outcome, 'Try again', ending);
  expect(outcome.text).toContain('INSTALL_MODE=restore');
  const { text } = await telegram.waitForText(/The backup is made|No backup was made/, 20 * MINUTES);
  expect(text).toContain('The backup is made and checked');
});

test('the dashboard opens at phone width from another address on the LAN', async () => {
  const launcher = join(machine.folder, 'chromium');
  const script = `#!/bin/sh\nexec ${home.plan.enterNetwork.join(' ')} ${CHROMIUM} --no-proxy-server "$@"\n`;
  await writeFile(launcher, script, { mode: 0o755 });
  browser = await launchChromium(launcher);
  page = await browser.newPage({ viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true });
  page.setDefaultTimeout(5 * MINUTES);
  await expect(home.run('nc', '-z', '-w', '10', CABLES[0].address, '8080')).rejects.toMatchObject({ exitCode: 1 });
  await expectDashboard(await tap(await say('/dashboard', /plain HTTP/), 'Open', /logs you in once/));
});

test('after a restart of the assistant and one of the machine, all of it is still in force', async () => {
  await tap(await say('/restart', /What shall I restart/), 'The assistant', /I am back\. Restarting the assistant/);
  await tap(await say('/restart', /What shall I restart/), 'The machine', /I am back\. Restarting the machine/);
  expect(machine.console.text()).toMatch(/All buffers synced.*EFI loader/s);

  await operator.chat('after the restart');
  await say('/settings', /Time zone: Asia\/Tokyo\nDaily budget: \$12\.00/);
  await say('/backup', /USB disk MY BACKUP every night\.\nThe last good backup is from/);
  await expectDashboard(await say('/dashboard', /logs you in once/));
  await machine.shutDown();
  expect((await mtools('mdir', '-b', '::/clawdie-backup/snapshots')).stdout).toMatch(/[\da-f]{64}/);
});
