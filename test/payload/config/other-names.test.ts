import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../../payload/config/load.ts';
import { makeFolder, makeHome } from './scratch-home.ts';

const ENV = { GUILD_KEY: 'a-made-up-token' };
const TOKEN = 'channels.discord.token';
const FROM_ENV = `${TOKEN} --ref-provider default --ref-source env --ref-id GUILD_KEY`;
const REF = '{"source":"env","provider":"default","id":"GUILD_KEY"}';
const load = (home) => loadConfig({ CLAWDIE_HOME: home.home });

describe('each form of command', () => {
  test.each([
    ['file', 0, /clawdie\.json$/],
    ['get browser.executablePath', 1, /is not set/],
    ['get agents.defaults.workspace', 0, /workspace/],
    ['get agents.list', 0, /^\[\]/],
    ['get agents.list[0].id', 1, /one agent named main.*config set agents.list\[0\].id main/],
    ['set agents.list[0].id main', 0, /Updated/],
    ['get inbound.session.idleMinutes', 0, /^60.*session\.idleMinutes/s],
    ['set browser.executablePath /opt/bin/chromium', 0, /Updated browser/],
    ['set agents.defaults.heartbeat.every 45m', 0, /Updated/],
    ['set agents.defaults.heartbeat.every 0m', 0, /Updated/],
    ['set gateway.port 18500 --strict-json', 0, /Updated/],
    ['set inbound.agent.timeoutSeconds 90', 0, /Updated/],
    ['set agents.list[0].tools.exec.node attic', 2, /agents.list\[0\].id: required/],
    ['set agents.entries.work.tools.exec.node attic', 0, /Updated/],
    ['set channels.whatsapp.groups ["*"] --strict-json', 0, /Updated/],
    ['set plugins.entries.brave.config.webSearch.apiKey a-made-up-key', 0, /Updated/],
    ['unset plugins.entries.brave.config.webSearch.apiKey', 1, /not set/],
    ['set plugins.entries.finder.enabled true', 2, /^plugins.entries.finder: .* outside the jail/],
    [`set ${FROM_ENV}`, 0, /Updated channels.discord.token/],
    [`set ${FROM_ENV} --dry-run`, 0, /Dry run passed: 1 change\(s\), 1 SecretRef/],
    [`set ${FROM_ENV} --dry-run --json`, 0, /"builder".*"schema": false.*"refsChecked": 1/s],
    [`set ${FROM_ENV}_2 --dry-run --json`, 1, /"resolvability".*"ref": "env:default:GUILD_KEY_2"/s],
    [`set ${TOKEN} ${REF} --strict-json`, 0, /Updated/],
    [
      'set secrets.providers.safe --provider-source file --provider-path /srv/k.json --provider-mode json',
      0,
      /Updated/,
    ],
    ['set secrets.providers.safe {"source":"file","path":"/srv/k.json","mode":"json"} --strict-json', 0, /Updated/],
    [
      'set secrets.providers.pass --provider-source exec --provider-command /opt/bin/pass --provider-arg show --provider-arg bot/key --provider-json-only --provider-pass-env PASS_DIR --provider-trusted-dir /opt/bin --provider-timeout-ms 2500',
      0,
      /Updated/,
    ],
    [
      `set --batch-json [{"path":"secrets.providers.default","provider":{"source":"env"}},{"path":"${TOKEN}","ref":${REF}}]`,
      0,
      /Updated secrets.*Updated channels/s,
    ],
    ['set agents.defaults.heartbeat.every 45m --dry-run --json', 0, /"inputModes": \[\s*"value"/],
    ['set gateway.port 18500 --dry-run --json', 0, /"inputModes": \[\s*"value"/],
    ['set gateway.port 18500 --strict-json --dry-run --json', 0, /"inputModes": \[\s*"json"/],
    [`set ${TOKEN} ${REF} --dry-run --json`, 0, /"inputModes": \[\s*"json"/],
    [`set ${TOKEN} {"source": --dry-run --json`, 2, /must be JSON5/],
    ['validate', 0, /^Config valid/],
    ['validate --json', 0, /"valid": true/],
  ])('config %s', async (line, status, pattern) => {
    const { exitCode, stdout, stderr } = await makeHome({}, ENV).config(...line.split(' '));
    expect({ exitCode, said: `${stdout}\n${stderr}`.trim() }).toEqual({
      exitCode: status,
      said: expect.stringMatching(pattern),
    });
  });

  test.each([
    ['list', [{ id: 'home' }, { id: 'work' }], 'agents.list[1]'],
    ['entries', { home: {}, work: {} }, 'agents.entries.work'],
  ])('an agent in agents.%s is given a computer', async (form, agents, path) => {
    const { config } = makeHome({ agents: { [form]: agents } });
    expect((await config('set', `${path}.tools.exec.node`, 'attic')).exitCode).toBe(0);
    expect((await config('get', `${path}.tools.exec.node`)).stdout).toBe('attic');
    expect((await config('validate')).stderr).toContain('clawdie node attic');
  });

  test('a batch file, and an exec reference that is skipped or allowed', async () => {
    const [command, batch] = ['pass', 'batch.json'].map((name) => join(makeFolder(), name));
    writeFileSync(command, '#!/bin/sh\necho a-made-up-token\n', { mode: 0o755 });
    writeFileSync(batch, JSON.stringify([{ path: TOKEN, ref: { source: 'exec', provider: 'pass', id: 'bot/key' } }]));
    const { config } = makeHome({ secrets: { providers: { pass: { source: 'exec', command } } } });
    expect((await config('set', '--batch-file', batch, '--dry-run')).stdout).toContain('skipped 1 exec SecretRef');
    const flags = `set ${TOKEN} --ref-provider pass --ref-source exec --ref-id bot/key --dry-run --allow-exec`;
    expect((await config(...flags.split(' '))).stdout).toMatch(/^Dry run passed: 1 change\(s\), 1 SecretRef/);
  });
});

describe('each form of configuration', () => {
  const defaults = (fields) => ({ config: { agents: { defaults: fields } } });
  const session = { scope: 'per-sender', idleMinutes: 15, resetTriggers: ['/afresh'], mainKey: 'home' };
  const tuning = {
    thinkingDefault: 'medium',
    verboseDefault: 'on',
    timeoutSeconds: 70,
    mediaMaxMb: 3,
    contextTokens: 9000,
  };
  const streaming = {
    blockStreamingDefault: 'on',
    blockStreamingBreak: 'message_end',
    blockStreamingChunk: { minChars: 90, maxChars: 400 },
    blockStreamingCoalesce: { idleMs: 5 },
  };
  const own = {
    ...streaming,
    boot: { file: 'WAKE.md' },
    sandbox: { mode: 'non-main', workspaceRoot: '/srv/boxes' },
    model: 'openrouter/vendor/model-2',
  };

  test.each([
    [
      { inbound: { workspace: '/srv/den', allowFrom: [77] } },
      { paths: { workspace: '/srv/den' }, config: { channels: { telegram: { allowFrom: [77] } } } },
    ],
    [{ agents: { defaults: own }, logging: { level: 'debug' } }, defaults(own)],
    [{ agent: { skipBootstrap: true } }, defaults({ skipBootstrap: true })],
    [
      { inbound: { agent: { ...tuning, provider: 'zai', model: 'glm-5.3', heartbeatMinutes: 0 } } },
      defaults({ ...tuning, model: 'zai/glm-5.3', heartbeat: { every: '0m' } }),
    ],
    [
      { inbound: { session: { ...session, heartbeatIdleMinutes: 99 } } },
      { config: { session: { mainKey: 'home', idleMinutes: 15, heartbeatIdleMinutes: 99 } } },
    ],
    [{ session }, { config: { session: { resetTriggers: ['/afresh'] } } }],
    [{ inbound: { reply: { heartbeatMinutes: 20, session } } }, defaults({ heartbeat: { every: '20m' } })],
    [
      { inbound: { groupChat: { requireMention: false, mentionPatterns: ['@pip'] } } },
      { config: { channels: { telegram: { requireMention: false, mentionPatterns: ['@pip'] } } } },
    ],
    [
      { identity: { name: 'Pip', emoji: '🐦', theme: 'a tidy wren' } },
      { env: { ASSISTANT_NAME: 'Pip' }, config: { messages: { responsePrefix: '🐦' } } },
    ],
    [
      { identity: { emoji: '🐦' }, inbound: { responsePrefix: '>' } },
      { config: { messages: { responsePrefix: '>' } } },
    ],
    [
      { inbound: { transcribeAudio: { command: ['hear', '{{MediaPath}}'] } } },
      { config: { messages: { transcribeAudio: { command: ['hear', '{{MediaPath}}'] } } } },
    ],
    [
      { agents: { defaults: { workspace: '/srv/den' } }, channels: { whatsapp: { allowFrom: ['+38640111222'] } } },
      { paths: { workspace: '/srv/den' }, config: { channels: { whatsapp: { allowFrom: ['+38640111222'] } } } },
    ],
    [
      { inbound: { allowFrom: ['+38640111222'], groupChat: { mentionPatterns: ['@pip'] } } },
      { config: { channels: { whatsapp: { allowFrom: ['+38640111222'], mentionPatterns: ['@pip'] } } } },
    ],
    [
      { plugins: { entries: { brave: { enabled: true, config: { webSearch: { apiKey: 'a-key' } } } } } },
      { config: { tools: { web: { search: { braveKey: 'a-key' } } } } },
    ],
    [{ agents: { entries: { home: {}, work: { default: true, name: 'Desk' } } } }, { env: { ASSISTANT_NAME: 'Desk' } }],
    [{ webchat: { port: 18500 } }, { config: { gateway: { port: 18500 } } }],
  ])('%j works', async (file, expected) => {
    const home = makeHome(file);
    expect(await load(home)).toMatchObject(expected);
    expect((await home.config('validate')).exitCode).toBe(0);
  });

  test.each([
    [
      { inbound: { allowFrom: ['+38640111222', 77] } },
      /inbound\.allowFrom: .*whatsapp\.allowFrom.*telegram\.allowFrom/,
    ],
    [
      { inbound: { session: { ...session, store: '/srv/s.json' } } },
      /inbound\.session\.store: .*does not exist.*DATABASE_URL/,
    ],
    [{ session: { scope: 'global' } }, /session\.scope: only "per-sender"/],
    [
      {
        inbound: {
          reply: { mode: 'command', command: ['ask'], bodyPrefix: '/t:low ', session: { sessionIntro: 'Hi' } },
        },
      },
      /runtime.*thinkingDefault.*SOUL\.md/s,
    ],
    [
      { plugins: { entries: { finder: { enabled: true } } }, cron: { enabled: true } },
      /finder: .*outside the jail.*cron: .*\/task/s,
    ],
    [{ browser: { enabled: true, controlUrl: 'http://127.0.0.1:1' } }, /controlUrl: .*does not exist/],
  ])('%j says what to do, and doing that mends it', async (file, advice) => {
    const home = makeHome(file);
    const { message } = await load(home).then(
      () => ({ message: '' }),
      (error) => error,
    );
    expect(message).toMatch(advice);
    expect(message).not.toContain('38640111222');
    for (const [, key] of message.matchAll(/clawdie config unset (\S+)/g)) await home.config('unset', key);
    expect((await home.config('validate')).exitCode).toBe(0);
  });

  test('a bad value or a mistyped key is reported where the file has it', async () => {
    const { stderr } = await makeHome({ inbound: { agent: { thinkingDefault: 'deep', timeoutSecs: 5 } } }).config(
      'validate',
    );
    expect(stderr).toContain('inbound.agent.thinkingDefault: read as agents.defaults.thinkingDefault');
    expect(stderr).toContain('inbound.agent.timeoutSecs: unknown key');
  });

  test("get, set and unset see through another name, and Clawdie's own key wins", async () => {
    const home = makeHome({ inbound: { workspace: '/srv/den' } });
    const key = 'agents.defaults.workspace';
    expect((await home.config('get', key)).stdout).toBe('/srv/den');
    expect((await home.config('validate')).stderr).toContain(`inbound.workspace: read as ${key}`);
    expect((await home.config('set', key, '/srv/nest')).stderr).toContain('inbound.workspace: ignored');
    expect((await load(home)).paths.workspace).toBe('/srv/nest');
    for (let round = 0; round < 2; round++) await home.config('unset', key);
    expect((await load(home)).paths.workspace).toBe(join(home.home, 'workspace'));
  });
});
