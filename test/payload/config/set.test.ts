import { existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeHome } from './scratch-home.ts';

const START = '// mine\n{\n  gateway: { port: 9000 }, // why\n  agents: { list: [{ id: "main" }] },\n}\n';
const TOKEN = 'channels.telegram.token';
const REF = ['--ref-provider', 'default', '--ref-source', 'env', '--ref-id', 'BOT'];
const batch = (...entries) => ['--batch-json', JSON.stringify(entries)];

test('creates a private file, and says how to restart', async () => {
  const { config, file, home, text } = makeHome();
  const { stdout } = await config('set', 'agents.defaults.heartbeat.every', '2h');
  expect(JSON.parse(text())).toEqual({ agents: { defaults: { heartbeat: { every: '2h' } } } });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(home)).toEqual(['clawdie.json']);
  expect(stdout).toContain('Restart the gateway');
  const installed = await makeHome(START, { CLAWDIE_INSTALLED: '1' }).config('unset', 'gateway.port');
  expect(installed.stdout).toContain('sudo service clawdie_gateway restart');
});

test.each([
  [['gateway.port', '19001', '--strict-json'], 'gateway.port', 19001],
  [['agents.list[0].default', '--strict-json', 'true'], 'agents.list[0].default', true],
  [['agents.list[0].name', '--', '--dashes'], 'agents.list[0].name', '--dashes'],
  [['gateway.port', '0x10', '--json'], 'gateway.port', 16],
  [['channels.telegram.groups', "['*', -100,]"], 'channels.telegram.groups', ['*', -100]],
  [['channels.telegram.groups[0]', '-1001234'], 'channels.telegram.groups', [-1001234]],
  [['agents.list[1].id', 'second'], 'agents.list', [{ id: 'main' }, { id: 'second' }]],
  [['agents.list.0.name', '"007"'], 'agents["list"][0].name', '007'],
  [['agents.list[0].name', '007'], 'agents.list[0].name', '007'],
  [['agents.list[0].name', '$& "x" \\ // ž'], 'agents.list[0].name', '$& "x" \\ // ž'],
  [["agents.defaults.models['zai/glm-5.3'].alias", 'g'], 'agents.defaults.models', { 'zai/glm-5.3': { alias: 'g' } }],
  [[TOKEN, ...REF], TOKEN, { source: 'env', provider: 'default', id: 'BOT' }],
])('set %j', async (args, path, expected) => {
  const { config, text } = makeHome(START);
  expect(await config('set', ...args)).toMatchObject({ exitCode: 0, stderr: '' });
  expect(JSON.parse((await config('get', path, '--json')).stdout)).toEqual(expected);
  expect(text()).toMatch(/^\/\/ mine\n.*\/\/ why\n/s);
});

test('the provider builder stores every flag', async () => {
  const { config, value } = makeHome();
  const set = (alias, flags) => config('set', `secrets.providers.${alias}`, ...flags.trim().split(/\s+/));
  await set('e', '--provider-source env --provider-allowlist A --provider-allowlist B');
  await set(
    'f',
    '--provider-source file --provider-path /s --provider-mode singleValue --provider-max-bytes 9 --provider-timeout-ms 8',
  );
  await set(
    'x',
    `--provider-source exec --provider-command /bin/v --provider-arg read --provider-arg --field --provider-arg 007
     --provider-arg -n --provider-arg read --provider-timeout-ms 1 --provider-no-output-timeout-ms 2
     --provider-max-output-bytes 3 --provider-json-only --provider-env A=b=c --provider-pass-env T
     --provider-trusted-dir /bin --provider-allow-insecure-path --provider-allow-symlink-command`,
  );
  expect(value().secrets.providers).toEqual({
    e: { source: 'env', allowlist: ['A', 'B'] },
    f: { source: 'file', path: '/s', mode: 'singleValue', maxBytes: 9, timeoutMs: 8 },
    x: {
      ...{ source: 'exec', command: '/bin/v', args: ['read', '--field', '007', '-n', 'read'], jsonOnly: true },
      ...{ timeoutMs: 1, noOutputTimeoutMs: 2, maxOutputBytes: 3, env: { A: 'b=c' }, passEnv: ['T'] },
      ...{ trustedDirs: ['/bin'], allowInsecurePath: true, allowSymlinkCommand: true },
    },
  });
});

test('a batch file is applied whole, and its values are never parsed again', async () => {
  const { config, home, value } = makeHome();
  const ref = { source: 'env', provider: 'own', id: 'BOT' };
  const entries = [
    { path: TOKEN, ref },
    { path: 'secrets.providers.own', provider: { source: 'env' } },
    { path: 'session.mainKey', value: '123' },
  ];
  writeFileSync(join(home, 'batch.json'), `\uFEFF${JSON.stringify(entries)}`, 'utf16le');
  expect(await config('set', '--batch-file', join(home, 'batch.json'), '--strict-json')).toMatchObject({ stderr: '' });
  expect(value()).toMatchObject({ channels: { telegram: { token: ref } }, session: { mainKey: '123' } });
});

test.each([
  [['gateway.port', 'many'], 'gateway.port: expected number'],
  [['gateway.port', 'Infinity'], 'gateway.port'],
  [['gateway.port', ''], 'gateway.port'],
  [['gateway.port', 'null'], 'remove the key'],
  [['agents.defaults.workspace', '2026'], 'add quotes'],
  [['agents.defaults.heartbeat.every', '2h', '--strict-json'], 'must be JSON5'],
  [['agents.defaults.heartbeat.every', '2h', '--json'], 'must be JSON5'],
  [['agents.defaults.runtime', 'cursor'], 'opencode'],
  [['agents.defaults.hartbeat.evry', '2h'], 'Did you mean agents.defaults.heartbeat.every?'],
  [['heartbeat.every', '2h'], 'Did you mean agents.defaults.heartbeat.every?'],
  [['channels.telegram.tokn', 'x'], 'Did you mean channels.telegram.token?'],
  [['channels.irc.enabled', 'true'], 'channels takes: telegram, discord'],
  [['gateway.port.x', '1'], 'holds a single value'],
  [['agents.list[5].id', 'x'], 'next free index is 1'],
  [['agents.list[-1].id', 'x'], 'is a list'],
  [['agents.list.length', '0'], 'is a list'],
  ...['a..b', '.a', 'a.', 'a[', 'a[]', 'a[0]b', ''].map((path) => [[path, '1'], 'not a path']),
  ...['__proto__.x', 'a["__proto__"]', 'skills.entries.constructor.enabled'].map((path) => [[path, '1'], 'reserved']),
  [['skills.entries', '{__proto__: {enabled: true}}'], 'reserved'],
  [[TOKEN, 'two', 'words'], 'Too many words'],
  [['gateway.port'], 'needs a path and one of'],
  [['gateway.port', '1', '--allow-exec'], 'requires --dry-run'],
  [[TOKEN, 'x', ...REF], 'cannot be combined'],
  [[TOKEN, ...REF, '--ref-id', 'OTHER'], 'Give --ref-id once'],
  [[TOKEN, '--ref-source', 'env'], '--ref-provider and --ref-id'],
  [[TOKEN, '{source: "env", provider: "default"}'], 'token.id: required'],
  [['gateway.port', ...REF], 'takes no SecretRef'],
  [['gateway', '--provider-source', 'env'], 'secrets.providers.<alias>'],
  [['secrets.providers.v', '--provider-source', 'file'], 'requires --provider-path'],
  [['secrets.providers.v', '--provider-source', 'exec', '--provider-command', 'pass'], 'absolute path'],
  [['secrets.providers.v', '--provider-source', 'env', '--provider-timeout-ms', '5'], 'file or exec, not env'],
  [['secrets.providers.v', '--provider-source=file', '--provider-path=/s', '--provider-max-bytes=1k'], 'whole number'],
  [batch({ path: 'gateway.port', value: 1 }, { path: 'session.idleMinutes', value: 'x' }), 'session.idleMinutes'],
  [batch({ path: 'gateway.port', value: 1 }, { path: TOKEN }), 'entry 2'],
  [batch({ path: TOKEN, ref: 'literal' }), 'must be an object'],
  [batch(), 'one or more'],
  [['gateway.port', ...batch({ path: 'gateway.port', value: 1 })], 'its own paths'],
  [['--batch-file', '/nonexistent/batch.json'], 'does not exist'],
])('refuses set %j, and leaves the file as it was', async (args, message) => {
  const { config, text, home } = makeHome(START);
  expect(await config('set', ...args)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  expect(text()).toBe(START);
  expect(readdirSync(home)).toEqual(['clawdie.json']);
});

test('unset removes a key or an entry, but not a required one', async () => {
  const { config, value } = makeHome(START);
  expect((await config('unset', 'agents.list[0].id')).stderr).toContain('required');
  expect((await config('unset', 'gateway.prot')).stderr).toContain('Did you mean gateway.port?');
  expect((await config('unset', 'session.mainKey')).exitCode).toBe(1);
  await config('unset', 'agents.list[0]');
  await config('unset', 'gateway.port');
  expect(value()).toEqual({ gateway: {}, agents: { list: [] } });
});

test('a file with several faults can be mended one at a time, and takes no other change', async () => {
  const { config, value } = makeHome('{ typo: 1, gateway: { port: "x" } }');
  expect((await config('set', 'session.mainKey', 'k')).exitCode).toBe(2);
  expect(await config('unset', 'typo')).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('gateway.port') });
  await config('set', 'gateway.port', '1');
  expect(value()).toEqual({ gateway: { port: 1 } });
});

test.each([
  ['UTF-8 with a BOM', (text) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16 LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['UTF-16 BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ['UTF-16 with no BOM', (text) => Buffer.from(text, 'utf16le')],
  ['an 8-bit code page', (text) => Buffer.from(text, 'latin1')],
])('a file saved as %s stays that way', async (_name, encode) => {
  const withPort = (port) => encode(`// café\r\n{\r\n  gateway: { port: ${port} },\r\n}\r\n`);
  const { config, file } = makeHome(withPort(1));
  await config('set', 'gateway.port', '2');
  expect(readFileSync(file)).toEqual(withPort(2));
  expect(statSync(file).mode & 0o777).toBe(0o600);
  await config('set', 'agents.defaults.workspace', '/ž/🦞');
  expect((await config('get', 'agents.defaults.workspace')).stdout).toBe('/ž/🦞');
});

test('a spelling that cannot be edited in place is valid, and the edit is refused', async () => {
  const content = '{ session: { idleMinutes: +.5 } }';
  const { config, text } = makeHome(content);
  expect((await config('validate')).exitCode).toBe(0);
  expect(await config('set', 'gateway.port', '1')).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining('editor'),
  });
  expect(text()).toBe(content);
});

test('writes through a symlink', async () => {
  const { config, file, home, value } = makeHome();
  writeFileSync(join(home, 'real.json5'), START);
  symlinkSync('real.json5', file);
  await config('set', 'gateway.port', '1');
  expect(lstatSync(file).isSymbolicLink()).toBe(true);
  expect(value().gateway.port).toBe(1);
});

test('a refused change makes no file', async () => {
  const { config, file } = makeHome();
  expect((await config('set', 'gateway.port', 'x')).exitCode).toBe(2);
  expect(existsSync(file)).toBe(false);
});
