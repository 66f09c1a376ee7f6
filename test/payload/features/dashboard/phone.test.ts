import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startAssistant } from '../../../stand-ins/assistant.ts';
import { NOON_ZONE } from '../../../stand-ins/noon-zone.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';
import { CHROMIUM, launchChromium } from './chromium.ts';
import { createVisitor } from './visitor.ts';

const MEMBER = 7;
const NO_BROWSER = 'needs chromium on PATH or in CHROMIUM';
let [postgres, host, assistant, telegram, browser, page] = [];

/** An installed machine without a password. Its installer only adds the changed lines to `.env`. */
beforeAll(async () => {
  [postgres, host] = await Promise.all([startPostgres(), startRecordedHost('installed-degraded')]);
  await mkdir(host.folders.workspace);
  assistant = await startAssistant({
    postgres,
    env: {
      ...{ CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket, SITES_PORT: '8081' },
      CLAWDIE_WORKSPACE: host.folders.workspace,
    },
    files: { '.env': `TIMEZONE=${NOON_ZONE}\n` },
    config: { channels: { telegram: { allowFrom: [MEMBER] } }, tools: { exec: { mode: 'ask' } } },
  });
  telegram = assistant.telegram;
  await host.program('clawdie-install', `{ tr -d '{}"' | tr : =; echo; } >>${assistant.home}/.env; echo '{"ok":true}'`);
  // The recorded machine has a lost disk.
  await telegram.waitForText('Alert: pool');
  if (!CHROMIUM) return;
  browser = await launchChromium();
  const phone = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };
  page = await browser.newPage({ ...phone, baseURL: assistant.ready.dashboard });
  page.setDefaultTimeout(60_000);
});
afterAll(async () => {
  await Promise.all([browser?.close(), assistant?.close()]);
  await Promise.all([host.close(), postgres.stop()]);
});

/** The first message from now on that matches. */
function expectText(pattern, act) {
  const from = telegram.sent.length;
  const list = () => telegram.sent.slice(from);
  act();
  return waitFor(
    () => list().find(({ text }) => pattern.test(text)),
    () => `${pattern} among ${JSON.stringify(list())}`,
  );
}
const ask = (text, pattern, options) => expectText(pattern, () => telegram.say(text, options));
const tap = (message, label, pattern) => expectText(pattern, () => telegram.tap(message, label));
const readTicket = ({ text }) => /#(\S+)/.exec(text)[1];
const getTicket = async () => readTicket(await ask('/dashboard', /logs you in once/));
/** Whether it leads on to the dashboard. */
const spend = async (ticket, visitor = createVisitor(assistant)) =>
  (await visitor.post('/login/link', { ticket })).headers.location === '/';
const readEnv = () => readFile(join(assistant.home, '.env'), 'utf8');

function callTool(name, input) {
  assistant.model.script({ toolCalls: [{ name, arguments: input }] }, ({ lastText }) => `Result: ${lastText}`);
  return ask('Please', /^Result/);
}

test('the port is opened only after a yes, which is followed by a link to the LAN address', async () => {
  expect((await ask('/dashboard', /operator/, { from: MEMBER })).text).toContain('Only my operator');
  const first = await ask('/dashboard', /plain HTTP/);
  await tap(first, 'Keep closed', /stays closed/);
  expect(await readEnv()).not.toContain('DASHBOARD_LAN');

  const { text } = await tap(await ask('/dashboard', /plain HTTP/), 'Open', /logs you in once/);
  const { port } = new URL(assistant.ready.dashboard);
  expect(text).toMatch(new RegExp(`\nhttp://10\\.0\\.2\\.15:${port}/login/link#ticket-[\\da-f]{64}\n`));
  expect(await readEnv()).toContain('DASHBOARD_LAN=yes');
  const { body } = telegram.calls.findLast(({ body }) => body.text === text);
  expect(body.link_preview_options).toEqual({ is_disabled: true });
});

test('a link logs in once, within ten minutes, and is no cookie itself', async () => {
  const [ticket, late] = [await getTicket(), await getTicket()];
  const visitor = createVisitor(assistant);
  expect((await visitor.get(`/login/link?ticket=${ticket}`)).status).toBe(200);
  for (const value of [ticket, `ticket:${ticket}`])
    expect((await visitor.get('/account', { cookie: `clawdie_login_8080=${value}` })).status).toBe(303);
  expect([await spend(''), await spend(ticket.slice(0, -1))]).toEqual([false, false]);

  const age = (by) => assistant.db.query(`update dashboard_logins set expires_at = expires_at - interval '${by}'`);
  await age('9 minutes');
  const visitors = [1, 2, 3].map(() => createVisitor(assistant));
  const outcomes = await Promise.all(visitors.map((one) => spend(ticket, one)));
  expect(outcomes.toSorted()).toEqual([false, false, true]);
  await age('1 minute');
  expect(await spend(late)).toBe(false);
  const winner = visitors[outcomes.indexOf(true)];
  expect([await winner.isLoggedIn(), await spend(ticket, winner)]).toEqual([true, true]);
  // Whoever has the chat must not get a login that outlasts it.
  expect((await winner.submit('/account', { password: 'a new password', repeated: 'a new password' })).status).toBe(
    409,
  );
});

test('a link reaches no table, file, log or model, even when it is quoted or pasted', async () => {
  const message = await ask('/dashboard', /logs you in once/);
  const quoted = { message_id: 1, date: 1, from: telegram.bot, chat: { id: telegram.adminId }, text: message.text };
  await ask('What is this?', /You said/, { reply_to_message: quoted });
  await ask(message.text, /You said/);
  const { db, home, model } = assistant;
  const tables = (await db.query(`select tablename from pg_tables where schemaname = 'public'`)).rows;
  const rows = await Promise.all(tables.map(async ({ tablename }) => (await db.query(`table ${tablename}`)).rows));
  const files = (await readdir(home, { recursive: true, withFileTypes: true })).filter((entry) => entry.isFile());
  const texts = await Promise.all(files.map(({ parentPath, name }) => readFile(join(parentPath, name), 'utf8')));
  for (const place of [rows, texts, model.requests]) expect(JSON.stringify(place)).toContain('/login/link#[redacted]');
  expect(JSON.stringify([rows, texts, model.requests, assistant.log])).not.toContain(readTicket(message).slice(7, 27));
});

test('a link that Telegram does not take is not kept for later', async () => {
  telegram.failNext('sendMessage', 502, 'Bad Gateway');
  await ask('/dashboard', /did not get through/);
});

test('closing ends every login and link, and publishing then offers the button', async () => {
  const visitor = createVisitor(assistant);
  await spend(await getTicket(), visitor);
  const unspent = await getTicket();
  await ask('/dashboard close', /closed to the home network/);
  expect([await visitor.isLoggedIn(), await spend(unspent)]).toEqual([false, false]);
  expect(await readEnv()).toMatch(/DASHBOARD_LAN=no\s*$/);

  await mkdir(join(host.folders.workspace, 'site'));
  await writeFile(join(host.folders.workspace, 'site/index.html'), 'Hello');
  const publish = async () => (await callTool('publish_site', { tenant: 'blog', dir: 'site' })).text;
  const url = 'http://10.0.2.15:8081/blog/';
  for (const _ of [1, 2]) expect(await publish()).toContain(`${url}\nThat address does not open until the user taps`);
  const questions = telegram.sent.filter(({ text }) => text.includes('cannot reach that site'));
  expect(questions).toHaveLength(1);
  expect((await tap(questions[0], 'Open', /now at/)).text).toContain(url);
  expect(await publish()).toContain(`${url}\nThat address opens on the home network`);
});

const press = (name) => page.getByRole('button', { name, exact: true }).tap();
const see = (text) => page.getByText(text).first().waitFor();

test('in a browser, loading the link spends nothing, and a tap logs in', async ({ skip }) => {
  skip(!CHROMIUM, NO_BROWSER);
  await page.goto(`/login/link#ticket-${'0'.repeat(64)}`);
  await press('Log in');
  await see('That link has been used');
  const ticket = await getTicket();
  await page.goto(`/login/link#${ticket}`);
  await page.reload();
  await press('Log in');
  await page.getByRole('heading', { name: 'Overview' }).waitFor();
  expect([page.url().includes('ticket'), await spend(ticket)]).toEqual([false, false]);
});

/** Nothing sticks out at the side, and every control is large enough for a finger. */
async function expectFit(name) {
  const faults = await page.evaluate(() =>
    [...document.querySelectorAll('button, .button, nav a, select, input:not([type]), .check, .card, .notice')]
      .map((element) => [element.outerHTML.slice(0, 80), element.getBoundingClientRect()])
      .filter(([, { width, height, right }]) => width > 0 && (right > 360 || height < 36 || width < 36)),
  );
  expect([name, faults, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([name, [], 360]);
}
const openTab = (name) => page.getByRole('link', { name, exact: true }).last().tap();

test('a phone changes a setting, and keeps what was typed after a refusal', async ({ skip }) => {
  skip(!CHROMIUM, NO_BROWSER);
  await openTab('Settings');
  const zone = page.getByLabel('Time zone', { exact: true });
  await zone.fill('<b>Atlantis');
  await press('Save: Time zone');
  await page.getByRole('alert').waitFor();
  expect(await zone.inputValue()).toBe('<b>Atlantis');
  await expectFit('settings');
  await zone.fill('tokyo');
  await press('Save: Time zone');
  await see('Time zone: Asia/Tokyo. That is in force now');
  await page.getByLabel('Profile', { exact: true }).selectOption('economy');
  await press('Save: Profile');
  await see('Profile: economy. That is in force now');
  expect(await readEnv()).toMatch(/TIMEZONE=Asia\/Tokyo\s+PROFILE=economy/);

  // What the page shows can be saved as it is.
  const visitor = createVisitor(assistant);
  await spend(await getTicket(), visitor);
  for (const name of ['daily', 'heartbeat', 'quiet']) {
    const value = await page.locator(`#${name}`).inputValue();
    expect([name, (await visitor.submit(`/settings/${name}`, { value })).status]).toEqual([name, 303]);
  }
  for (const name of ['SSH_AUTHORIZED_KEY', 'constructor'])
    expect((await visitor.submit(`/settings/${name}`, { value: 'x' })).status).toBe(400);
});

test("a phone answers what waits for the operator, and sees nobody else's questions", async ({ skip }) => {
  skip(!CHROMIUM, NO_BROWSER);
  await ask('Hello', /has written to me/, { from: 55 });
  await callTool('exec', { command: `echo '<img src=x>' ${'long'.repeat(30)}` });
  await assistant.db.query(
    `insert into questions (code, kind, person_id, subject, choices, expires_at)
     select 'PRIVATE2', kind, $1::text, subject || jsonb_build_object('personId', $1::text, 'tool', 'theirs'), choices, expires_at
     from questions where kind = 'tool'`,
    [`user:telegram:${MEMBER}`],
  );
  await page.goto('/');
  await page.getByRole('link', { name: '2 questions to answer' }).tap();
  await see("echo '<img src=x>'");
  expect(await page.content()).not.toContain('theirs');
  await expectFit('approvals');
  await expectText(/call was approved/, () => press('Always'));
  await see('Always allowed');
  await press('Guest');
  await see('is now a guest');
  await see('No question is waiting');
  await expectFit('standing');
  await press('Ask again');
  await see('I dropped 1 standing approval');
});

test('a phone invites, changes and removes people, and an old page undoes nothing', async ({ skip }) => {
  skip(!CHROMIUM, NO_BROWSER);
  await openTab('People');
  await page.getByLabel('Name').fill('Two words');
  await press('Make an invitation');
  await see('Write "Two words" as one word');
  await page.getByLabel('Name').fill('Gran');
  await press('Make an invitation');
  await see('This lets one person in, as Gran');
  await expectFit('people');
  const link = new URL(await page.getByRole('link', { name: 't.me' }).getAttribute('href'));
  await ask(`/start ${link.searchParams.get('start')}`, /Hello, I am/, { from: 66 });
  await page.reload();

  await page.getByRole('link', { name: 'Edit Gran' }).tap();
  await page.getByLabel('Publish sites').uncheck();
  await expectFit('person');
  await ask('/people take Gran shell', /no longer/);
  await page.getByLabel('Share of the budget').fill('400');
  await page.getByLabel('Name').fill('Nan');
  await press('Save');
  await see('Give a whole percentage');
  await page.getByLabel('Share of the budget').fill('40');
  await press('Save');
  await see('Gran is now called Nan');
  const { text } = await ask('/people', /Nan/);
  expect(text).toMatch(/Nan, member: Telegram user 66, without shell, without publish, 40% of the budget/);

  await page.getByRole('link', { name: 'Edit Nan' }).tap();
  await press('Remove');
  await see('Remove Nan?');
  await expectFit('remove');
  await press('Remove, keep data');
  await see('Nan is removed');
  expect(await page.getByRole('link', { name: 'Edit Nan' }).count()).toBe(0);
});
