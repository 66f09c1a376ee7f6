import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { PROFILES } from '../../../../payload/config/models/providers.ts';
import { REPORTS } from '../../../../payload/gateway/reports.ts';
import { NOON_ZONE } from '../../../stand-ins/noon-zone.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';
import { CHROMIUM, launchChromium } from './chromium.ts';
import { EMAIL, LOGIN_ENV, PASSWORD } from './visitor.ts';

const MARKUP = '<img src=x onerror="document.title=1"><script>document.title=1</script>';
const host = await startRecordedHost('installed-degraded');
const assistant = useAssistant({
  env: { ...LOGIN_ENV, CLAWDIE_HOSTD_SOCKET: host.socket, TIMEZONE: NOON_ZONE },
  config: { agents: { defaults: { mediaMaxMb: 1, models: { 'zai/no-such-model': {} } } } },
});
const complaints = [];
let browser;
let page;

beforeAll(async () => {
  if (!CHROMIUM) return;
  browser = await launchChromium();
  page = await browser.newPage({ baseURL: assistant.ready.dashboard });
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => /Content Security Policy/i.test(message.text()) && complaints.push(message.text()));
  page.on('request', (request) => request.url().startsWith('http://127.0.0.1:') || complaints.push(request.url()));
});
beforeEach(({ skip }) => skip(!CHROMIUM, 'needs chromium on PATH or in CHROMIUM'));
afterEach(() => expect(complaints.splice(0)).toEqual([]));
afterAll(() => Promise.all([browser?.close(), host.close()]));

const press = (name) => page.getByRole('button', { name }).click();
const see = (text) => page.getByText(text).first().waitFor();

const read = (name) => readFile(join(assistant.workspace, name), 'utf8');
const until = (probe) => expect.poll(probe, { timeout: 60_000 });
const endLogins = () => assistant.db.query('delete from dashboard_logins');
/** As when the tab comes back into sight. */
const lookAgain = () => page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));

async function logIn() {
  await page.getByLabel('Email').fill(EMAIL);
  await page.getByLabel('Password').fill(PASSWORD);
  await press('Log in');
}

async function say(text) {
  await page.getByLabel('Message').fill(text);
  await page.keyboard.press('Enter');
  await page.waitForFunction(() => document.querySelector('textarea').value === '');
}

test('logging in leads to the page that was asked for', async () => {
  await page.goto('/reports/disk');
  await page.getByLabel('Email').fill(EMAIL);
  await page.getByLabel('Password').fill('a slip');
  await press('Log in');
  await see('The email or the password is wrong');
  await page.getByLabel('Password').fill(PASSWORD);
  await press('Log in');
  await see(/Pool zroot is DEGRADED/);
  expect(await page.locator('main h2').allTextContents()).toEqual(['Observed', 'Interpretation', 'Operator Notes']);
  expect(await page.evaluate(() => document.cookie)).toBe('');
});

test('the overview has the six reports, bars to scale and the chart', async () => {
  await host.setCapacity(60);
  await assistant.db.query(`insert into model_usage (provider, model, cost_usd) values ('openrouter', 'm', 1.25)`);
  await page.goto('/');
  expect(await page.locator('.tile').count()).toBe(6);
  const bar = page.getByRole('meter', { name: 'Pool zroot' });
  expect((await bar.locator('rect').boundingBox()).width / (await bar.boundingBox()).width).toBeCloseTo(0.6);
  await see('none is set up');
  expect(await page.locator('.chart .today title').textContent()).toContain('$1.25');
});

test('the chat answers in place, takes /stop during a turn, and markup stays text', async () => {
  await page.goto('/chat');
  assistant.model.script({ toolCalls: [{ name: 'read', arguments: { path: MARKUP } }] }, `**Bold** ${MARKUP}`);
  await say(MARKUP);
  await page.locator('.assistant strong').waitFor();
  expect(await page.locator('.bubble').allTextContents()).toEqual([MARKUP, `Bold ${MARKUP}`]);
  await page.locator('summary').click();

  const asked = new Promise((resolve) => assistant.model.script(() => new Promise(resolve)));
  await say('Take your time');
  await Promise.all([asked, see('is working')]);
  await say('/stop');
  await page.locator('.working').waitFor({ state: 'detached' });
  expect(await page.locator('.failure').textContent()).toContain('Stopped');
  expect(await page.locator('details[open]').count(), 'the opened tool call stays open').toBe(1);

  await page.getByRole('link', { name: 'Transcript' }).click();
  await see('Session main');
  expect(await page.locator('main img, main script').count()).toBe(0);
});

test('a message that could not be sent stays in its box', async () => {
  await page.goto('/chat');
  await page.context().setOffline(true);
  await page.getByLabel('Message').fill('Keep this');
  await press('Send');
  await see('cannot be reached');
  await page.context().setOffline(false);
  await press('Send');
  await see('You said: Keep this');
  expect(await page.getByRole('alert').count()).toBe(0);
});

test('the selectors change the model and the thinking level, and follow Telegram and refusals', async () => {
  const shows = (label, value) =>
    expect.poll(() => page.getByLabel(label).inputValue(), { timeout: 60_000 }).toBe(value);
  const model = `openrouter/${PROFILES.economy.chat}`;
  await page.getByLabel('Model').selectOption(model);
  await see(`Model set to ${model}`);
  await page.getByLabel('Thinking').selectOption('high');
  await see('Thinking level set to high');
  await say('Which are you?');
  await see('You said: Which are you?');
  expect(assistant.model.requests.at(-1).model).toBe(PROFILES.economy.chat);

  await page.reload();
  await shows('Thinking', 'high');
  await page.getByLabel('Model').selectOption('zai/no-such-model');
  await see('The model is unchanged');
  await shows('Model', model);
  await assistant.telegram.ask('/model openrouter/vendor/other');
  await shows('Model', 'openrouter/vendor/other');
  await page.getByLabel('Model').selectOption('default');
  await see('default model again');
});

test('arrow keys in a selector send nothing until the choice is confirmed', async () => {
  const sent = [];
  const note = (request) => request.method() === 'POST' && sent.push(request.postData().split('&').at(-1));
  const pressKeys = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  page.on('request', note);
  await page.getByLabel('Model').focus();
  await pressKeys('ArrowDown', 'ArrowDown', 'Escape', 'Tab', 'ArrowUp', 'ArrowUp', 'Enter');
  await see('Thinking level set to low');
  await pressKeys('ArrowUp', 'ArrowUp');
  await press('Apply');
  await see('Thinking disabled');
  await pressKeys('Tab');
  await page.getByLabel('Thinking').press('ArrowDown');
  await page.getByLabel('Message').click();
  await see('Thinking level set to minimal');
  page.off('request', note);
  expect(sent).toEqual(['think=low', 'think=off', 'think=minimal']);
});

test('the chat takes a file with no words, and refuses one that is too large', async () => {
  const choose = (name, buffer) =>
    page.getByLabel('Attach a file').setInputFiles({ name, buffer, mimeType: 'text/csv' });
  await choose('big.csv', Buffer.alloc(2 ** 20 + 1));
  await see('over the limit of 1 MB');
  const contents = Buffer.alloc(400_000, 'č;1\r\n');
  await choose('../my <b>list.csv', contents);
  await see('list.csv');
  assistant.model.script('A fine list');
  await press('Send');
  await see('A fine list');
  const [path] = /media\/[\w.-]+list\.csv/.exec(JSON.stringify(assistant.model.requests.at(-1).messages));
  expect((await readFile(join(assistant.workspace, path))).equals(contents)).toBe(true);
  await page.locator('.working').waitFor({ state: 'detached' });
  expect([await page.getByText('A fine list').count(), await page.locator('.attached').isHidden()]).toEqual([1, true]);
});

test("a prompt file is edited, and the assistant's change meanwhile is never lost unseen", async () => {
  const stored = () => read('MEMORY.md');
  const box = page.getByRole('textbox', { name: 'MEMORY.md' });
  const start = `\n- tea\n- </textarea>${MARKUP}\n- cats\n`;
  await assistant.write('workspace/MEMORY.md', start);
  await page.getByRole('link', { name: 'Files' }).click();
  await page.getByRole('link', { name: 'MEMORY.md' }).click();
  expect(await box.inputValue()).toBe(start);

  await box.fill(start.replace('tea', 'čaj'));
  await assistant.write('workspace/MEMORY.md', `${start}- born in May\n`);
  await press('Save');
  await see('both changes were kept');
  const merged = `${start.replace('tea', 'čaj')}- born in May\n`;
  expect(await stored()).toBe(merged);

  const theirs = merged.replace('May', 'June').replace('čaj', 'coffee');
  await box.fill(merged.replace('May', 'July'));
  await assistant.write('workspace/MEMORY.md', theirs);
  await press('Save');
  await see('Not saved');
  expect([await stored(), await box.inputValue()]).toEqual([theirs, theirs.replace('June', 'July')]);
  expect(await page.locator('ins').textContent()).toBe('- born in June\n');
  await press('Save');
  await page.waitForURL(/done=saved/);
  expect(await stored()).toBe(theirs.replace('June', 'July'));
});

test('an untouched editor follows its file, and typed text outlasts leaving the page and the login', async () => {
  const box = page.getByRole('textbox', { name: 'SOUL.md' });
  await page.goto('/files/SOUL.md');
  await assistant.write('workspace/SOUL.md', 'one\ntwo\n');
  await lookAgain();
  await until(() => box.inputValue()).toBe('one\ntwo\n');
  await box.fill('mine\ntwo\n');
  await page.getByRole('link', { name: 'USER.md' }).click();
  await assistant.write('workspace/SOUL.md', 'one\ntwo\ntheirs\n');
  await page.getByRole('link', { name: 'SOUL.md' }).click();
  await page.getByRole('button', { name: 'Discard' }).waitFor();

  await endLogins();
  await lookAgain();
  await see('What you typed stays here');
  await press('Save');
  await logIn();
  await page.getByRole('button', { name: 'Discard' }).waitFor();
  await press('Save');
  await see('both changes were kept');
  expect(await read('SOUL.md')).toBe('mine\ntwo\ntheirs\n');

  await box.fill('a slip');
  await page.reload();
  await press('Discard');
  await until(() => box.inputValue()).toBe('mine\ntwo\ntheirs\n');
});

test('a message outlasts a reload and a new login in another tab, and without storage the browser asks', async () => {
  await page.goto('/chat');
  await page.getByLabel('Message').fill('Half a thought');
  await page.reload();
  await page.context().clearCookies();
  await page.request.post('/login', { form: { email: EMAIL, password: PASSWORD } });
  await press('Send');
  await see('You said: Half a thought');

  await page.getByLabel('Message').fill('Unkept');
  await page.evaluate(() => localStorage.clear());
  const asked = page.waitForEvent('dialog').then((dialog) => dialog.accept().then(() => dialog.type()));
  await page.getByRole('link', { name: 'Tasks' }).first().click();
  expect(await asked).toBe('beforeunload');
  await see('New task');
});

test('a task whose answer was lost is added once, and is cancelled', async () => {
  await page.goto('/tasks');
  await page.getByLabel('What to do').fill(`${MARKUP} ${'long'.repeat(60)}`);
  await page.getByLabel('Schedule').selectOption('in');
  await page.getByLabel('When').fill('soon');
  await press('Add task');
  await page.getByRole('alert').waitFor();
  await page.getByLabel('When').fill('2d');
  await page.route('/tasks', (route) =>
    route.request().method() === 'POST' ? route.fetch().then(() => route.abort()) : route.continue(),
  );
  await press('Add task');
  await see('cannot be reached');
  await page.unroute('/tasks');
  await page.reload();
  await Promise.all([page.waitForEvent('load'), press('Add task')]);
  expect([
    (await assistant.db.query('select from tasks')).rowCount,
    await page.getByLabel('When').inputValue(),
  ]).toEqual([1, '']);
  await press('Cancel task 1');
  await see('Task 1 · Cancelled');
  expect(await page.locator('.list p').textContent()).toContain(MARKUP);
});

test('the open pages follow the machine, and leave what is being typed alone', async () => {
  await assistant.telegram.ask('/task in 2d Remind me to stretch');
  await page.reload();
  await page.getByLabel('Cancel task 2').waitFor();
  await page.getByLabel('What to do').fill('Half a task');
  await assistant.db.query('update tasks set next_run_at = now() where id = 2');
  await see('Task 2 · Ended');
  expect([await page.getByLabel('Cancel task 2').count(), await page.locator(':focus').inputValue()]).toEqual([
    0,
    'Half a task',
  ]);

  const changes = [
    ['/', () => assistant.telegram.ask('/task in 2d Water the fern'), 'Water the fern'],
    ['/reports/disk', () => host.setCapacity(93), '93%'],
    ['/sessions', () => assistant.telegram.ask('A newer word'), 'A newer word'],
    ['/chat/transcript', () => assistant.telegram.ask('The newest word'), 'You said: The newest word'],
    ['/install', () => assistant.write('install-summary.txt', 'Upgraded just now'), 'Upgraded just now'],
  ];
  for (const [path, change, sign] of changes) {
    await page.goto(path);
    await change();
    await lookAgain();
    await see(sign);
  }
});

test("a published site's form does nothing, though the browser sends the cookie with it", async () => {
  const form = `<form method="post" action="${assistant.ready.dashboard}/logout"><button>Go</button></form>`;
  await assistant.write('site/index.html', form);
  expect((await assistant.run(['publish', 'blog', join(assistant.home, 'site')])).exitCode).toBe(0);
  await page.goto(`${assistant.ready.sites}/blog/`);
  const [response] = await Promise.all([page.waitForResponse(/logout/), press('Go')]);
  expect(await response.request().headerValue('cookie')).toContain('clawdie_login');
  await see('came from another site');
  await page.goto('/account');
  await see(EMAIL);
});

test('on a phone with its keyboard up, the tab bar covers no focused field, and each selector can be read', async () => {
  await assistant.telegram.ask('/model openrouter/cognitivecomputations/dolphin-mistral-24b-venice-edition:free');
  const findCovered = () => {
    const field = document.activeElement;
    return (
      field.getBoundingClientRect().bottom > document.querySelector('.sections').getBoundingClientRect().top &&
      field.outerHTML
    );
  };
  for (const path of ['/tasks', '/account', '/files/SOUL.md', '/chat']) {
    await page.setViewportSize({ width: 390, height: 800 });
    await page.goto(path);
    const fields = await page.locator('main :is(input:not(.unseen), textarea, select):visible').all();
    await fields.at(-1).focus();
    await page.setViewportSize({ width: 390, height: 400 });
    await until(() => page.evaluate(findCovered)).toBe(false);
    await fields[0].focus();
    for (const _ of fields.slice(1)) {
      await page.keyboard.press('Tab');
      expect(await page.evaluate(findCovered)).toBe(false);
    }
    const cut = await page.locator('select').evaluateAll((selects) =>
      selects.flatMap((select) => {
        // The size that a touch screen gets.
        select.style.fontSize = '1rem';
        const { text } = select.selectedOptions[0];
        const { font, whiteSpace } = getComputedStyle(select);
        const pen = Object.assign(document.createElement('canvas').getContext('2d'), { font });
        const isTooWide = whiteSpace !== 'normal' && pen.measureText(text).width > select.clientWidth - 40;
        return isTooWide || select.scrollHeight > select.clientHeight ? text : [];
      }),
    );
    expect(cut).toEqual([]);
  }
});

test('every page fits a small phone, and the colours follow the system', async () => {
  await page.setViewportSize({ width: 320, height: 640 });
  const paths = [
    '/',
    '/chat',
    '/tasks',
    '/files/IDENTITY.md',
    '/sessions',
    '/install',
    '/settings',
    '/people',
    '/approvals',
    ...Object.keys(REPORTS).map((name) => `/reports/${name}`),
  ];
  for (const path of paths) {
    const status = (await page.goto(path)).status();
    expect([path, status, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([path, 200, 320]);
  }
  const redOf = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return Number(/\d+/.exec(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)));
  };
  expect([(await redOf('light')) > 200, (await redOf('dark')) < 50]).toEqual([true, true]);
});

test('the password is changed, and the operator logs out', async () => {
  await page.getByRole('link', { name: 'Account' }).click();
  await page.getByLabel('Current password').fill('a slip');
  await page.getByLabel('New password', { exact: true }).fill('a newer one');
  await page.getByLabel('New password again').fill('a newer one');
  await press('Change password');
  await see('The current password is wrong');
  await page.getByLabel('Current password').fill(PASSWORD);
  await press('Change password');
  await see('The password is changed');
  // The half-typed task is still kept.
  const asked = page.waitForEvent('dialog').then((dialog) => dialog.accept().then(() => dialog.message()));
  await press('Log out');
  expect(await asked).toContain('discards');
  await page.waitForURL('/login');
  expect([await page.context().cookies(), await page.evaluate(() => localStorage.length)]).toEqual([[], 0]);
});
