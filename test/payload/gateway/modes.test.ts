import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';

const assistants = useAssistants();

test('--offline and health contact nobody, and leave waiting messages alone', async () => {
  const files = { 'workspace/BOOT.md': 'Hello', 'notices/a.txt': 'Installed' };
  const config = { agents: { defaults: { boot: { file: 'BOOT.md' } } } };
  const { ready, run, stop, telegram, model, home } = await assistants.start({ args: ['--offline'], config, files });
  expect(ready).toMatchObject({
    ready: true,
    postgres: expect.stringMatching(/^18/),
    migrations: expect.any(Number),
    dashboard: expect.stringMatching(/^http:/),
  });
  const health = await run(['health', '--json'], { env: { OPENROUTER_API_KEY: '', TELEGRAM_ADMIN_ID: '@me' } });
  expect(JSON.parse(health.stdout)).toMatchObject({
    ok: true,
    warnings: [expect.stringContaining('numeric user id'), expect.stringContaining('OPENROUTER_API_KEY is not set')],
  });
  expect((await stop()).exitCode).toBe(0);
  expect([telegram.calls, model.requests, existsSync(join(home, 'notices/a.txt'))]).toEqual([[], [], true]);
});

test('busy ports are null in the ready line, and the log holds only its own lines', async () => {
  const assistant = await assistants.start({ start: false });
  const { port } = new URL(assistant.telegram.url);
  // Brings out the warnings that Bun and newer Nodes give by default.
  await assistant.start([], { env: { DASHBOARD_PORT: port, SITES_PORT: port, NODE_PENDING_DEPRECATION: '1' } });
  expect(assistant.ready).toMatchObject({ ready: true, dashboard: null, sites: null });
  expect((await assistant.telegram.ask('hi')).text).toBe('You said: hi');
  expect(assistant.log.split('\n').filter((line) => !/^(\d{4}-|$)/.test(line))).toEqual([]);
});

test('an installed machine whose hostd is down is unhealthy, and runs no tool itself', async () => {
  const { run, model, home, workspace } = await assistants.start({ start: false });
  const env = { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: join(home, 'no.sock') };
  const health = await run(['health', '--json'], { env });
  expect([health.exitCode, JSON.parse(health.stdout).checks.at(-1)]).toMatchObject([1, { name: 'worker', ok: false }]);
  model.script({ toolCalls: [{ name: 'write', arguments: { path: 'made', content: '' } }] });
  expect((await run(['agent', '-m', 'go', '--session-id', 'mine'], { env })).stdout).toContain(
    'hostd cannot be reached',
  );
  expect(existsSync(join(home, 'agents/main/sessions/mine.jsonl'))).toBe(true);
  expect(existsSync(join(workspace, 'made'))).toBe(false);
});

test('the boot prompt runs; heartbeats need a checklist, stay quiet when well, and extend no session', async () => {
  const config = { agents: { defaults: { heartbeat: { every: '100ms' }, boot: { file: 'BOOT.md' } } } };
  const { telegram, model, db, write } = await assistants.start({ config, files: { 'workspace/BOOT.md': 'Wake up' } });
  await telegram.waitForText('You said: Wake up');
  await telegram.ask('hi');
  const sessions = async () => (await db.query('select id, updated_at from sessions')).rows;
  const before = await sessions();
  await new Promise((resolve) => setTimeout(resolve, 400));
  expect(model.requests).toHaveLength(2);

  model.respond = () => 'HEARTBEAT_OK';
  model.script('HEARTBEAT_OK', 'The oven is on.');
  await write('workspace/HEARTBEAT.md', '- check the oven');
  await waitFor(() => model.requests.length > 5);
  await telegram.waitForText('oven');
  expect(model.requests[2]).toMatchObject({ lastText: 'HEARTBEAT', system: expect.stringContaining('check the oven') });
  expect(telegram.sent.slice(2).map(({ text }) => text)).toEqual(['The oven is on.']);
  expect(await sessions()).toEqual(before);
});

test('blocks are sent while the model writes; a sandboxed group has its own workspace', async () => {
  const defaults = {
    blockStreamingDefault: 'on',
    blockStreamingChunk: { minChars: 5, maxChars: 40 },
    blockStreamingCoalesce: { idleMs: 0 },
    sandbox: { mode: 'non-main' },
  };
  const { telegram, model, home } = await assistants.start({ config: { agents: { defaults } } });
  model.script({ text: ['First block.\n\nSecond', telegram.waitForText('First'), ' block.'] });
  telegram.say('go');
  await telegram.waitForText('Second');
  model.script({ toolCalls: [{ name: 'write', arguments: { path: 'made', content: '' } }] }, 'Made.');
  await telegram.ask('Clawdie, go', { chat: -5 });
  expect(telegram.sent.map(({ text }) => text)).toEqual(['First block.', 'Second block.', 'Made.']);
  expect(['sandboxes/group_-5/made', 'workspace/made'].map((path) => existsSync(join(home, path)))).toEqual([
    true,
    false,
  ]);
});

test('bad input exits 2, with one JSON document under --json', async () => {
  const { run, write } = await assistants.start({ start: false });
  const usage = await run(['agent', '--json', '-m', 'x', '--thinking', 'hard']);
  expect([usage.exitCode, JSON.parse(usage.stdout).ok]).toEqual([2, false]);
  await write('clawdie.json', '{ agents: { defaults: { worksapce: "x" } } }');
  expect(await run(['gateway'])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('worksapce') });
});
