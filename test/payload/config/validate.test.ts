import { expect, test } from 'vitest';
import { makeHome } from './scratch-home.ts';

async function validate(content, env) {
  const { exitCode, stdout } = await makeHome(content, env).config('validate', '--json');
  expect(stdout).not.toContain('hush');
  return { exitCode, ...JSON.parse(stdout) };
}

test.each([undefined, '', '// later\n', '{gateway: {port: 1,},}'])('%j is valid', async (content) => {
  expect(await validate(content)).toMatchObject({ exitCode: 0, ok: true, errors: [] });
});

test.each([
  ['{\n  a: 1\n  b: 2\n}', 3],
  ['{\r\n  token: hush,\r\n}', 2],
  ['{\n  token: "hush\n}', 2],
  ['{\n  a: “hush”\n}', 2],
  ['{\n  a: {\n}\n\n', 3],
])('the syntax error in %j is on line %i, and is never overwritten', async (content, line) => {
  expect(await validate(content)).toMatchObject({ exitCode: 2, ok: false, errors: [{ line }] });
  const { config, text } = makeHome(content);
  expect((await config('set', 'gateway.port', '1')).stderr).toContain(`line ${line}`);
  expect(text()).toBe(content);
});

test('lists every fault', async () => {
  const { errors } = await validate(
    '{ gateway: { port: "hush" }, agnets: {}, skills: { entries: { __proto__: {} } } }',
  );
  expect(errors.map(({ path }) => path).sort()).toEqual(['agnets', 'gateway.port', 'skills.entries.__proto__']);
  expect((await validate('[]')).errors[0].message).toContain('one object');
});

test('warns of a key given twice', async () => {
  const { ok, warnings } = await validate('{\n  gateway: { port: 1 },\n  gateway: {},\n}');
  expect({ ok, warnings }).toMatchObject({ ok: true, warnings: [{ path: 'gateway', line: 2 }] });
});

test('set and validate warn of a model whose provider is unknown', async () => {
  const { stderr } = await makeHome().config('set', 'agents.defaults.model', 'moonshotai/kimi-k2');
  expect(stderr).toContain('write openrouter/moonshotai/kimi-k2');
  const defaults = {
    model: { primary: 'quality', fallbacks: ['gemini/x', 'a/b'] },
    compaction: { model: 'a/b' },
    runtime: 'opencode',
    cli: { model: 'its/own' },
  };
  const { ok, warnings } = await validate({ agents: { defaults, list: [{ id: 'main', model: 'a/b' }] } });
  expect([ok, ...warnings.map(({ path }) => path)]).toEqual([
    true,
    'agents.defaults.model.fallbacks[1]',
    'agents.defaults.compaction.model',
    'agents.list[0].model',
  ]);
});

test('a duration without a unit gets examples', async () => {
  const { errors } = await validate({ agents: { defaults: { heartbeat: { every: 30 } } } });
  expect(errors[0].message).toContain('such as "30m"');
});

test('finds references that the gateway could never resolve', async () => {
  const channels = { telegram: { token: { source: 'file', provider: 'f', id: '/t' } } };
  const withFile = (path) => ({ channels, secrets: { providers: { f: { source: 'file', path } } } });
  const installed = { CLAWDIE_INSTALLED: '1' };
  expect((await validate({ channels })).errors[0].message).toContain('"f" is not configured');
  expect((await validate(withFile('/home/clawdie/s.json'), installed)).errors[0].message).toContain('cannot see');
  expect((await validate(withFile('/var/db/clawdie/agent/s.json'), installed)).ok).toBe(true);
  expect((await validate(withFile('/home/clawdie/s.json'))).ok).toBe(true);
});

test('warns of a setting that the chosen agent CLI has no flag for', async () => {
  const { ok, warnings } = await validate({ agents: { defaults: { runtime: 'gemini', thinkingDefault: 'low' } } });
  expect(ok).toBe(true);
  expect(warnings.map(({ message }) => message).join('\n')).toContain('no flag for a thinking level');
});
