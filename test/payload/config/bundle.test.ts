import { existsSync, mkdirSync, readdirSync, utimesSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { BUNDLE, makeHome } from './scratch-home.ts';

test('writers that run at once lose nothing, even after one was killed holding the lock', async () => {
  const { spawn, value, file, home } = makeHome('// mine\n{}');
  mkdirSync(`${file}.lock`);
  utimesSync(`${file}.lock`, 0, 0);
  expect((await spawn(['config', 'set', 'gateway.port', '1'])).exitCode).toBe(0);
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  await Promise.all(names.map((name) => spawn(['config', 'set', `skills.entries.${name}.enabled`, 'false'])));
  expect(Object.keys(value().skills.entries).sort()).toEqual(names);
  expect(readdirSync(home).filter((name) => name.startsWith('clawdie'))).toEqual(['clawdie.json']);
});

test('a write that is cut short leaves the file as it was', async () => {
  const content = `// ${'long '.repeat(2000)}\n{}`;
  const { home, text } = makeHome(content);
  const limited = ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, BUNDLE];
  const options = { env: { CLAWDIE_HOME: home }, extendEnv: false, reject: false };
  const { failed } = await execa('/bin/sh', [...limited, 'config', 'set', 'gateway.port', '1'], options);
  expect(failed).toBe(true);
  expect(text()).toBe(content);
  expect(readdirSync(home)).toEqual(['clawdie.json']);
});

test('a value and a batch can come by standard input', async () => {
  const { spawn, value } = makeHome();
  await spawn(['config', 'set', 'channels.telegram.token', '--stdin'], { input: '1:hush\n' });
  await spawn(['config', 'set', '--batch-file', '-'], { input: '[{path: "gateway.port", value: 1}]' });
  expect(value()).toEqual({ channels: { telegram: { token: '1:hush' } }, gateway: { port: 1 } });
});

test('a mistyped flag changes nothing', async () => {
  const { spawn, file } = makeHome();
  expect((await spawn(['config', 'set', 'gateway.port', '1', '--dryrun'])).exitCode).toBe(2);
  expect(existsSync(file)).toBe(false);
});

test.each(['config', 'configure'])('%s asks again after a bad answer, and saves once', async (command) => {
  const start = '{ // mine\n  agents: { defaults: { model: { fallbacks: ["a/b"] }, heartbeat: { every: "1h" } } },\n}';
  const { spawn, value, text } = makeHome(start);
  const input = ['cursor', 'codex', 'zai/glm', '-', '', '1:hush', 'env:KEY', ''].join('\n');
  const { stdout } = await spawn([command], { input });
  expect(stdout).toMatch(/Invalid option.*Restart the gateway/s);
  expect(stdout).not.toContain('hush');
  expect(text()).toContain('// mine');
  expect(value()).toEqual({
    agents: { defaults: { runtime: 'codex', model: { primary: 'zai/glm', fallbacks: ['a/b'] }, heartbeat: {} } },
    channels: { telegram: { token: '1:hush' } },
    models: { providers: { openrouter: { apiKey: { source: 'env', provider: 'default', id: 'KEY' } } } },
  });
});

test('the wizard saves nothing when its answers end early', async () => {
  const { spawn, file } = makeHome();
  expect((await spawn(['configure'], { input: 'codex\n' })).exitCode).toBe(2);
  expect(existsSync(file)).toBe(false);
});
