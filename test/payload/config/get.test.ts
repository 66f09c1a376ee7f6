import { expect, test } from 'vitest';
import { makeHome } from './scratch-home.ts';

test('file names the active file', async () => {
  const { config, file } = makeHome();
  expect((await config('file')).stdout).toBe(file);
  expect((await makeHome({}, { CLAWDIE_CONFIG_PATH: '/elsewhere.json' }).config('file')).stdout).toBe(
    '/elsewhere.json',
  );
});

test('get tells a value, a default, an unset key and a mistyped one apart', async () => {
  const { config } = makeHome({ session: { mainKey: 'home' } });
  expect(await config('get', 'session.mainKey')).toEqual({ exitCode: 0, stdout: 'home', stderr: '' });
  expect(await config('get', 'agents.defaults.runtime')).toMatchObject({
    stdout: 'embedded',
    stderr: expect.stringContaining('default'),
  });
  expect(await config('get', 'agents.list[0].id')).toMatchObject({ exitCode: 1, stdout: '' });
  expect((await config('get', 'sesion.mainkey')).stderr).toContain('Did you mean session.mainKey?');
  expect((await config('get', 'session.toString')).exitCode).toBe(2);
});

test('get masks literal secrets wherever they are, and shows references', async () => {
  const ref = { source: 'env', provider: 'default', id: 'ZAI' };
  const raw = {
    channels: { telegram: { token: 'hush-one-1', tokn: 'hush2' } },
    models: { providers: { openai: { apiKey: 'hush3', baseUrl: 'https://me:hush4@x.test' }, zai: { apiKey: ref } } },
    secrets: { providers: { v: { source: 'exec', command: '/v', env: { A: 'hush5' }, args: ['-t', 'hush-one-1'] } } },
    agents: { defaults: { cli: { env: { ANTHROPIC_API_KEY: 'hush6' } } } },
  };
  const { config } = makeHome(raw);
  for (const path of [...Object.keys(raw), 'channels.telegram.token']) {
    const { stdout } = await config('get', path);
    expect(stdout).toContain('<set>');
    expect(stdout).not.toContain('hush');
  }
  expect(JSON.parse((await config('get', 'models.providers.zai.apiKey')).stdout)).toEqual(ref);
});
