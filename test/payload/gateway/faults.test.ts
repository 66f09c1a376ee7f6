import { existsSync } from 'node:fs';
import { appendFile, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { textOf } from '../../stand-ins/model-server.ts';
import { startTelegram } from '../../stand-ins/telegram.ts';
import { useAssistant } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';

const [CHAT, FALLBACK] = ['openai/gpt-6.1-terra', 'google/gemini-3.8-flash'];
const CODE = Array.from({ length: 260 }, (_, line) => `  if (a${line} < b && c > __d__) x = "&amp;";`).join('\n');
const assistant = useAssistant();
const ask = async (text) => (await assistant.telegram.ask(text)).text;
const texts = () => assistant.telegram.sent.map(({ text }) => text);
const sends = () => assistant.telegram.calls.filter(({ method }) => method === 'sendMessage');
const drained = () =>
  waitFor(
    async () =>
      !(await assistant.db.query(`select from inbox where state <> 'done' union all select from outbox`)).rowCount,
  );
const channelState = async () =>
  (await assistant.db.query(`select value from gateway_state where key = 'channels'`)).rows[0].value[0].state;

beforeEach(async () => {
  await ask('/new');
  await drained();
  await assistant.db.query(`delete from gateway_state where key like 'cooldown:%'`);
  for (const list of [assistant.model.requests, assistant.telegram.sent, assistant.telegram.calls]) list.length = 0;
});

describe('Telegram', () => {
  test.each([`\`\`\`c\n${CODE}\n\`\`\``, CODE])('9,000 characters of code arrive whole (%#)', async (answer) => {
    expect(CODE.length).toBeGreaterThan(9000);
    assistant.model.script(answer);
    await ask('code');
    await drained();
    expect(texts().join('')).toBe(CODE);
    expect(sends()).toHaveLength(texts().length);
  });

  test('rejected markup is sent once as plain text', async () => {
    assistant.telegram.failNext('sendMessage', 400, "Bad Request: can't parse entities");
    await ask('**a < b**');
    await drained();
    expect(assistant.telegram.sent).toMatchObject([{ raw: 'You said: a < b', parseMode: undefined }]);
  });

  test('a 429 waits out retry_after', async () => {
    assistant.telegram.failNext('sendMessage', 429, 'Too Many Requests: retry after 1', { retry_after: 1 });
    expect(await ask('hi')).toBe('You said: hi');
    expect(sends()[1].at - sends()[0].at).toBeGreaterThanOrEqual(990);
  });

  test('a reply that the chat refuses waits until it writes again', async () => {
    assistant.telegram.failNext('sendMessage', 403, 'Forbidden: bot was blocked by the user');
    assistant.telegram.say('one');
    await waitFor(async () => (await assistant.db.query('select from outbox where parked')).rowCount);
    assistant.telegram.say('two');
    await assistant.telegram.waitForText('two');
    expect(texts()).toEqual(['You said: one', 'You said: two']);
  });

  test('a 409 shows as degraded, and recovers', async () => {
    assistant.telegram.failNext('getUpdates', 409, 'Conflict: terminated by other getUpdates request');
    await ask('one');
    await waitFor(() => /Telegram is degraded: Another program/.test(assistant.log));
    expect(await ask('two')).toBe('You said: two');
    await waitFor(async () => (await channelState()) === 'ok');
  });

  test('with no network at its start the gateway waits', async () => {
    await assistant.stop();
    await assistant.telegram.goDown();
    await assistant.start();
    await waitFor(async () => (await channelState()) === 'degraded');
    await assistant.telegram.open();
    expect(await ask('back')).toBe('You said: back');
    expect(assistant.log).not.toContain(assistant.telegram.token);
  });

  test('a bad token is named, and a new bot starts from its own first update', async () => {
    const other = await startTelegram({ token: '99:another-token', firstUpdateId: 1 });
    other.failNext('getMe', 401, 'Unauthorized');
    await assistant.stop();
    await assistant.start([], { env: { TELEGRAM_API_ROOT: other.url, TELEGRAM_BOT_TOKEN: other.token } });
    expect((await other.ask('/start')).text).toContain('Hello');
    expect(assistant.log).toContain('Telegram rejected the bot token');
    await assistant.stop();
    await other.close();
    await assistant.start();
  });
});

describe('models', () => {
  test.each([
    ['a 402', { status: 402, error: 'Too many tokens for your credit' }],
    ['an error inside the stream', { text: 'Half', streamError: 'Upstream died' }],
    ['a cut stream', { text: 'Half', cut: true }],
    ['an empty reply', { text: '' }],
  ])('%s leads to the fallback, a cool-down and one notice', async (_, fault) => {
    assistant.model.script(fault);
    assistant.telegram.say('one');
    await assistant.telegram.waitForText('You said: one');
    await ask('two');
    expect(assistant.model.requests.map(({ model }) => model)).toEqual([CHAT, FALLBACK, FALLBACK]);
    expect(texts()).toEqual([
      expect.stringContaining(`fallback openrouter/${FALLBACK}`),
      'You said: one',
      'You said: two',
    ]);

    await assistant.db.query(`update gateway_state set value = value || '{"until": 1}' where key like 'cooldown:%'`);
    assistant.model.script(fault);
    expect(await ask('three')).toBe('You said: three');
    expect(assistant.model.requests.slice(3).map(({ model }) => model)).toEqual([CHAT, FALLBACK]);
  });

  test('a bad key is named, and the next message is tried again', async () => {
    assistant.model.script({ status: 401, error: 'No auth' }, { status: 401, error: 'No auth' });
    expect(await ask('one')).toContain('send /key to replace OPENROUTER_API_KEY (401 No auth)');
    expect(await ask('two')).toBe('You said: two');
    expect(assistant.model.requests).toHaveLength(3);
  });

  test('a context overflow leads to compaction, not to the fallback', async () => {
    await ask('one');
    assistant.model.script({ status: 400, error: "This endpoint's maximum context length is 8000 tokens" }, 'Summary.');
    expect(await ask('two')).toBe('You said: two');
    expect(assistant.model.requests.map(({ model }) => model)).toEqual([CHAT, CHAT, 'openai/gpt-6-luna', CHAT]);
  });
});

describe('kill -9', () => {
  async function killWhen(condition) {
    await waitFor(condition);
    await assistant.stop('SIGKILL');
  }

  test('during the model call: the turn is run again, with its prompt once', async () => {
    assistant.model.script(() => new Promise(() => {}));
    assistant.telegram.say('one');
    await killWhen(() => assistant.model.requests.length);
    await assistant.start();
    await assistant.telegram.waitForText('You said: one');
    expect(assistant.model.requests[1].messages).toHaveLength(2);
  });

  test('during a tool call, with a torn transcript: the operator is told, and nothing is run again', async () => {
    const marks = join(assistant.workspace, 'marks');
    assistant.model.script({
      toolCalls: [{ name: 'exec', arguments: { command: 'echo x >> marks; cat; kill -9 $PPID' } }],
    });
    assistant.telegram.say('one');
    await assistant.gateway;
    const folder = join(assistant.home, 'agents/main/sessions');
    for (const name of await readdir(folder)) await appendFile(join(folder, name), '{"type":"message","mess');
    await assistant.start();
    await assistant.telegram.waitForText(/interrupted.*"one".*exec echo x/s);
    expect(await ask('two')).toBe('You said: two');
    expect(await readFile(marks, 'utf8')).toBe('x\n');
    expect(assistant.model.requests[1].messages.slice(-2).map(textOf)[0]).toContain('The call may have run');
  });

  test("during a task's tool call: the operator is told without its prompt, and so is the transcript", async () => {
    assistant.model.script({ toolCalls: [{ name: 'exec', arguments: { command: 'cat; kill -9 $PPID' } }] });
    assistant.telegram.say('/task in 1s Tidy up');
    await assistant.gateway;
    await assistant.start();
    expect((await assistant.telegram.waitForText('interrupted')).text).toMatch(/working on task \d+\.\n/);
    const { id } = (await assistant.db.query(`select id from sessions where key = 'main' and current`)).rows[0];
    const transcript = () => readFile(join(assistant.home, `agents/main/sessions/${id}.jsonl`), 'utf8');
    await expect.poll(transcript, { timeout: 60_000 }).toMatch(/"type":"failure","text":"I was interrupted/);
  });

  test('before the reply is out, or the update confirmed: it is sent once, without another call', async () => {
    assistant.telegram.failNext('getUpdates', 429, 'Too Many Requests', { retry_after: 600 });
    assistant.telegram.failNext('sendMessage', 429, 'Too Many Requests', { retry_after: 600 });
    assistant.telegram.say('one');
    await killWhen(() => sends().length);
    expect(assistant.telegram.unconfirmed()).toBe(1);
    await assistant.start();
    await waitFor(() => assistant.telegram.unconfirmed() === 0);
    await drained();
    expect([texts(), assistant.model.requests.length]).toEqual([['You said: one'], 1]);
  });
});

test('Postgres restarts in the middle of a turn', async () => {
  const { postgres, model, telegram } = assistant;
  const pidFile = join(postgres.home, 'postgres/data/postmaster.pid');
  model.script(async () => {
    process.kill(Number.parseInt(await readFile(pidFile, 'utf8'), 10), 'SIGINT');
    await waitFor(() => !existsSync(pidFile));
    telegram.say('meanwhile');
    setTimeout(postgres.revive, 300);
    return 'Survived.';
  });
  telegram.say('one');
  await telegram.waitForText('meanwhile');
  expect(texts()).toEqual(['Survived.', 'You said: meanwhile']);
  await waitFor(() => assistant.db.locks.isHeld('gateway'));
  expect(await assistant.run(['gateway'])).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining('Another gateway'),
  });
});
