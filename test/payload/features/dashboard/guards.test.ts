import { readFile, rm, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createApp } from '../../../../payload/features/dashboard/app.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { createVisitor, EMAIL, LOGIN_ENV, logIn, PASSWORD } from './visitor.ts';

const assistant = useAssistant({
  env: { ...LOGIN_ENV, CLAWDIE_HOSTNAME: 'attic' },
  config: { agents: { defaults: { mediaMaxMb: 0.01 } } },
});
const routes = createApp({}).routes.filter(({ path }) => path !== '/*');
const isOpen = ({ path }) => path.startsWith('/login') || path.startsWith('/assets/');
const fill = (path) => path.replace(':name', 'system').replace(':id', '1');
let operator;
beforeAll(async () => {
  operator = await logIn(assistant);
});

test('every route in the table but the login page and the assets needs a login', async () => {
  const closed = routes.filter((route) => !isOpen(route));
  expect(closed.map(({ path }) => path)).toEqual(expect.arrayContaining(['/', '/api/chat', '/sessions/:id']));
  for (const cookie of ['', `clawdie_login_8080=${'a'.repeat(43)}`]) {
    for (const { method, path } of closed) {
      const answer = await createVisitor(assistant).send(method, fill(path), { headers: { cookie } });
      const isPage = method === 'GET' && !path.startsWith('/api/');
      expect([method, path, answer.status]).toEqual([method, path, isPage ? 303 : 401]);
      if (isPage) expect(answer.headers.location).toMatch(/^\/login/);
    }
  }
});

test('the open routes tell nothing about the machine, and name no outside asset', async () => {
  for (const { path } of routes.filter((route) => isOpen(route) && route.method === 'GET')) {
    const { status, text } = await createVisitor(assistant).get(path);
    expect(status).toBe(200);
    expect(text).not.toMatch(/attic|operator@|https?:\/\/(?!www\.w3\.org\/2000\/svg)/);
  }
});

test("every POST refuses another origin, and a form without this login's token", async () => {
  const otherToken = /name="csrf" value="([^"]+)"/.exec((await (await logIn(assistant)).get('/account')).text)[1];
  const foreign = [{ origin: 'http://localhost:8081' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }];
  for (const route of routes.filter(({ method }) => method !== 'GET')) {
    const answers = [];
    for (const headers of foreign) answers.push(await operator.submit(fill(route.path), {}, headers));
    if (!isOpen(route))
      for (const csrf of ['', otherToken]) answers.push(await operator.post(fill(route.path), { csrf }));
    expect([route.path, ...new Set(answers.map(({ status }) => status))]).toEqual([route.path, 403]);
  }
  expect(await operator.isLoggedIn()).toBe(true);
});

test("it answers only to the machine's names", async () => {
  expect((await operator.get('/login', { host: 'attic:9000' })).status).toBe(200);
  const { status, text } = await operator.get('/', { host: 'attic.example.com:8080' });
  expect([status, text]).toEqual([403, expect.stringContaining('DASHBOARD_HOSTS')]);
});

test('pages and errors alike have a strict policy, and are not cached', async () => {
  for (const path of ['/', '/nowhere', '/api/reports/nothing']) {
    const { headers } = await operator.get(path);
    expect(headers).toMatchObject({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    expect(headers['content-security-policy']).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*/);
  }
});

test('the cookie is hidden from scripts, and Secure behind TLS; the database holds no token or password', async () => {
  const fields = { email: ` ${EMAIL.toUpperCase()}`, password: PASSWORD };
  const cookieFrom = async (origin) =>
    (await createVisitor(assistant).post('/login', fields, { origin })).headers['set-cookie'][0];
  const cookie = await cookieFrom('http://localhost:8080');
  expect(cookie).toMatch(/^clawdie_login_8080=[\w-]{43}; Max-Age=\d+; Path=\/; HttpOnly; SameSite=Strict$/);
  expect(await cookieFrom('https://localhost:8080')).toContain('Secure');
  const stored = JSON.stringify((await assistant.db.query('select * from dashboard_operator, dashboard_logins')).rows);
  expect(stored).toContain('scrypt:');
  for (const secret of [PASSWORD, cookie.split(/[=;]/)[1]]) expect(stored + assistant.log).not.toContain(secret);
});

test('a cookie of the same name from a published site does not hide the login', async () => {
  const cookie = `clawdie_login_8080=other; ${operator.cookie}; clawdie_login_8080=more`;
  expect((await operator.get('/account', { cookie })).status).toBe(200);
});

test("a login leads on only to the dashboard's own pages", async () => {
  const leadsTo = async (next) => (await operator.get(`/login?next=${encodeURIComponent(next)}`)).headers.location;
  for (const next of ['/sessions?page=2', '/files/SOUL.md', '/tasks?from=a%20b.c'])
    expect(await leadsTo(next)).toBe(next);
  for (const next of [
    '//example.com',
    '/\\example.com',
    'https://example.com',
    '/\t/x',
    '/.//example.com',
    'javascript:x',
    '//',
  ]) {
    expect(await leadsTo(next)).toBe('/');
  }
});

test('a body is limited, whether or not its length is declared', async () => {
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    expect((await operator.post('/login', { email: 'x'.repeat(270_000) }, headers)).status).toBe(413);
    expect((await operator.submit('/chat', { text: '/help' }, headers)).status).toBe(303);
  }
});

test('an upload that is too large, cut short or from a stranger is refused', async () => {
  const headers = { 'content-type': 'multipart/form-data; boundary=x' };
  const send = async (visitor, body) => (await visitor.send('POST', '/chat', { body, headers })).status;
  expect(await send(operator, '--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nhalf')).toBe(
    400,
  );
  expect(await send(operator, 'x'.repeat(280_000))).toBe(413);
  expect(await send(createVisitor(assistant), 'x')).toBe(401);
});

test('the editor reaches only the prompt files, and neither shows nor spoils a secret or a link out', async () => {
  const file = join(assistant.workspace, 'TOOLS.md');
  const save = async (name) => (await operator.submit(`/files/${name}`, { base: '', text: 'new' })).status;
  for (const name of ['..%2F.env', 'notes.md', 'constructor']) expect(await save(name)).toBe(404);
  const secret = `token: ${assistant.env.TELEGRAM_BOT_TOKEN}\n`;
  await assistant.write('private.txt', 'kept outside');
  const spoilers = [
    [() => assistant.write('workspace/TOOLS.md', secret), 'holds a secret'],
    [() => assistant.write('workspace/TOOLS.md', Buffer.from([0xff, 0xfe, 0x41])), 'not UTF-8'],
    [() => symlink(join(assistant.home, 'private.txt'), file), 'outside the workspace'],
  ];
  for (const [spoil, reason] of spoilers) {
    await rm(file);
    await spoil();
    const before = await readFile(file);
    const { text } = await operator.get('/files/TOOLS.md');
    expect(text).toContain(reason);
    expect(text).not.toMatch(/StandInToken|kept outside|<textarea/);
    expect([await save('TOOLS.md'), await readFile(file)]).toEqual([409, before]);
  }
});

test('the editor keeps Windows line ends, and makes a file that is missing', async () => {
  await assistant.write('workspace/USER.md', 'a\r\nb\r\n');
  await operator.submit('/files/USER.md', { base: Buffer.from('a\nb\n').toString('base64url'), text: 'a\r\nc' });
  await operator.submit('/files/MEMORY.md', { base: '', text: 'first' });
  const stored = ['USER.md', 'MEMORY.md'].map((name) => readFile(join(assistant.workspace, name), 'utf8'));
  expect(await Promise.all(stored)).toEqual(['a\r\nc\r\n', 'first\n']);
});

test('without scripts, a form whose login has ended gives its text back, and the way to its page', async () => {
  const headers = { referer: 'http://localhost:8080/files/SOUL.md' };
  const { status, text } = await createVisitor(assistant).post('/files/SOUL.md', { text: 'My <words>' }, headers);
  expect([status, text]).toEqual([401, expect.stringMatching(/My &lt;words&gt;.*next=%2Ffiles%2FSOUL.md/s)]);
});

test('a form that ends its own login gets the same answer when it is sent again', async () => {
  const sendTwice = async (path, fields) => {
    const { cookie } = operator;
    const csrf = /name="csrf" value="([^"]+)"/.exec((await operator.get('/account')).text)[1];
    const send = (more) => operator.post(path, { ...fields, csrf, key: 'k', ...more }, { cookie });
    const [first, second] = [await send(), await send()];
    expect([second.status, second.headers['set-cookie']]).toEqual([303, first.headers['set-cookie']]);
    expect((await send({ csrf: 'another' })).status).toBe(401);
  };
  await sendTwice('/account', { current: PASSWORD, password: PASSWORD, repeated: PASSWORD });
  expect(await operator.isLoggedIn()).toBe(true);
  const stored = JSON.stringify((await assistant.db.query('select * from dashboard_receipts')).rows);
  expect(stored).toContain('/account?changed=1');
  expect(stored).not.toContain(operator.cookie.split('=')[1]);
  await sendTwice('/logout');
  await operator.logIn();
});

test('logging out and expiry end the login on the server', async () => {
  const visitor = await logIn(assistant);
  const { cookie } = visitor;
  await visitor.submit('/logout');
  expect((await visitor.get('/account', { cookie })).status).toBe(303);
  expect(await operator.isLoggedIn()).toBe(true);
  await assistant.db.query('update dashboard_logins set expires_at = now()');
  expect(await operator.isLoggedIn()).toBe(false);
});

test('after five wrong passwords, sent at once or not, even the right one has to wait', async () => {
  const visitor = createVisitor(assistant);
  const answers = await Promise.all(Array.from({ length: 8 }, () => visitor.logIn('wrong')));
  expect(answers.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429]);
  const late = await visitor.post('/login', { email: EMAIL, password: PASSWORD }, { 'x-forwarded-for': '192.0.2.1' });
  expect([late.status, Number(late.headers['retry-after']) > 0]).toEqual([429, true]);
  expect(late.text).toContain('Try again in');
});
