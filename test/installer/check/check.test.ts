import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { KEY_NAMES } from '../../../contract/settings/keys.ts';
import { renderTemplate } from '../../../contract/settings/templates.ts';
import { API_KEY, BUILD, FOUR_LINES, TOKEN } from '../../contract/samples.ts';

const bundle = fileURLToPath(new URL('../../../dist/clawdie-install.js', import.meta.url));
const root = mkdtempSync(join(tmpdir(), 'clawdie-check-'));
const template = renderTemplate('setup.txt', BUILD);
afterAll(() => rmSync(root, { recursive: true }));

async function check(files, args = ['setup.txt', '--json'], env = {}) {
  const cwd = mkdtempSync(join(root, 'case-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const { exitCode, stdout, all } = await execa(process.execPath, [bundle, 'check', ...args], {
    cwd,
    env,
    extendEnv: false,
    reject: false,
    all: true,
  });
  expect(all).not.toContain('nowhere');
  return { exitCode, stdout, ...(args.includes('--json') && JSON.parse(stdout)) };
}

test('--json gives every effective setting, with secrets masked', async () => {
  const files = { 'setup.txt': FOUR_LINES.replace('Mevy', 'Мария'), 'system.env': 'ZFS_DISKS=ada0,ada1' };
  const result = await check(files, ['setup.txt', '--system-env', 'system.env', '--json']);
  expect(result).toMatchObject({ exitCode: 0, ok: true, errors: [], warnings: [] });
  expect(Object.keys(result.settings)).toEqual(KEY_NAMES);
  expect(result.settings).toMatchObject({
    TELEGRAM_BOT_TOKEN: '<set>',
    OPERATOR_PASSWORD: '',
    HOSTNAME: 'mariya',
    ZFS_LAYOUT: 'mirror',
  });
});

test('the plain report shows settings, or errors with their lines', async () => {
  expect((await check({ a: FOUR_LINES }, ['a'])).stdout).toMatch(/HOSTNAME +mevy +\(default\)/);
  const failed = await check({ a: FOUR_LINES.replace('BOT_TOKEN', 'BOT_TOKN') }, ['a']);
  expect(failed.exitCode).toBe(2);
  expect(failed.stdout).toMatch(/^error: a, line 2: .*TELEGRAM_BOT_TOKEN\?\n\n1 error to fix.$/);
});

test('blank required lines are errors, but not for an upgrade', async () => {
  const { exitCode, errors } = await check({ 'setup.txt': template });
  expect([exitCode, errors.map(({ line }) => line)]).toEqual([2, [2, 3, 4]]);
  expect(errors[0].message).toContain('may stay blank for an existing install');
  expect(await check({ 'setup.txt': template.replace('=auto', '=upgrade') })).toMatchObject({ exitCode: 0 });
});

test('setup.txt.txt stands in for an untouched setup.txt', async () => {
  expect(await check({ 'setup.txt': template, 'setup.txt.txt': FOUR_LINES })).toMatchObject({
    ok: true,
    settings: { ASSISTANT_NAME: 'Mevy' },
    warnings: [{ message: expect.stringContaining('in place of setup.txt') }],
  });
});

test.each([
  ['setup.txt', /no such file/],
  ['.', /folder/],
  ['big', /256 KiB/],
])('%s is one clear error', async (path, message) => {
  expect(await check({ big: '#'.repeat(300_000) }, [path, '--json'])).toMatchObject({
    exitCode: 2,
    errors: [{ message: expect.stringMatching(message) }],
  });
});

describe('--online', () => {
  const requests = [];
  let url: string;
  const keys = { [API_KEY]: {}, 'sk-or-spent': { limit_remaining: 0 }, 'sk-or-admin': { is_management_key: true } };
  // Its refusals echo the credential, as a careless proxy's might.
  const server = createServer(({ url: path, headers }, response) => {
    requests.push(path);
    const send = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    const key = keys[headers.authorization?.replace('Bearer ', '')];
    if (path.startsWith('/moved')) response.writeHead(302, { location: '/elsewhere' }).end();
    else if (path.startsWith('/broken')) response.destroy();
    else if (path === `/bot${TOKEN}/getMe`) send(200, { ok: true, result: { id: 123456789, username: 'mevy_bot' } });
    else if (path === '/v1/key' && key) send(200, { data: key });
    else send(401, { ok: false, description: `${path} ${headers.authorization}` });
  });
  beforeAll(async () => {
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    url = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => server.close());

  const online = (lines, env) => {
    requests.length = 0;
    const setup = `${lines}TELEGRAM_API_ROOT=${url}/\nOPENROUTER_BASE_URL=${url}/v1\n`;
    return check({ 'setup.txt': setup }, ['setup.txt', '--online', '--json'], env);
  };

  test('confirms working credentials with one request each', async () => {
    const result = await online(FOUR_LINES);
    expect(result).toMatchObject({
      exitCode: 0,
      warnings: [],
      confirmed: [expect.stringContaining('@mevy_bot'), expect.any(String)],
    });
    expect(requests.sort()).toEqual([`/bot${TOKEN}/getMe`, '/v1/key']);
  });

  test('points at the lines of rejected ones', async () => {
    const message = expect.stringContaining('rejected');
    expect(await online(FOUR_LINES.replaceAll('example', 'revoked'))).toMatchObject({
      exitCode: 2,
      errors: [
        { key: 'TELEGRAM_BOT_TOKEN', line: 2, message },
        { key: 'OPENROUTER_API_KEY', line: 1, message },
      ],
    });
  });

  test("notices a spent key, a management key and the bot's own ID", async () => {
    expect((await online(FOUR_LINES.replace(API_KEY, 'sk-or-spent'))).warnings[0].message).toContain('limit');
    const { errors } = await online(FOUR_LINES.replace(API_KEY, 'sk-or-admin').replace('ID=12345678', 'ID=123456789'));
    expect(errors.map(({ key }) => key)).toEqual(['TELEGRAM_ADMIN_ID', 'OPENROUTER_API_KEY']);
  });

  test('prefers the environment, follows no redirect, and says when it could not ask', async () => {
    const { errors } = await online(FOUR_LINES, {
      TELEGRAM_API_ROOT: `${url}/broken`,
      OPENROUTER_BASE_URL: `${url}/moved`,
    });
    expect(errors.map(({ message }) => message)).toEqual([
      expect.stringMatching(/could not be checked.*connection failed/),
      expect.stringMatching(/could not be checked.*302/),
    ]);
    expect(requests).not.toContain('/elsewhere');
  });

  test('sends nothing when the environment names no valid server', async () => {
    const { errors } = await online(FOUR_LINES, { TELEGRAM_API_ROOT: 'oops', OPENROUTER_BASE_URL: 'oops' });
    expect([errors.length, requests]).toEqual([2, []]);
  });
});
