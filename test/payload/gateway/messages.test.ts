import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../stand-ins/listen.ts';
import { API_KEY, textOf } from '../../stand-ins/model-server.ts';
import { ADMIN_ID } from '../../stand-ins/telegram.ts';
import { useAssistant } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';

const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
const OPERATOR = { channel: 'telegram', chatId: String(ADMIN_ID) };
const recordings = [];

/** OpenRouter's transcription, which hears the text that a recording's bytes spell. The rest goes to the model server. */
const openRouter = await listen((request, response, bytes) => {
  if (request.url !== '/api/v1/audio/transcriptions')
    return response.writeHead(307, { location: assistant.model.url + request.url }).end();
  const { model, input_audio } = JSON.parse(bytes);
  recordings.push({ model, format: input_audio.format, authorization: request.headers.authorization });
  const text = Buffer.from(input_audio.data, 'base64').toString();
  if (text === 'damaged') return response.writeHead(400).end(JSON.stringify({ error: { message: 'Bad audio' } }));
  return response.end(JSON.stringify({ text, usage: { seconds: 3, cost: 0.25 } }));
});
afterAll(openRouter.close);

const assistant = useAssistant({
  env: { OPENROUTER_BASE_URL: `${openRouter.url}/api/v1` },
  config: {
    tools: { web: { allowPrivate: ['127.0.0.1'] } },
    messages: { responsePrefix: '🦞', queue: { debounceMs: 0 } },
    channels: { telegram: { allowFrom: [8], groups: [-5, -6] } },
  },
});
const ask = async (...message) => (await assistant.telegram.ask(...message)).text;
const texts = () => assistant.telegram.sent.map(({ text }) => text);
const lastPrompt = () => textOf(assistant.model.requests.at(-1).messages.at(-1));
const count = async (rows) => (await assistant.db.query(`select from ${rows}`)).rowCount;
const drained = () => waitFor(async () => !(await count(`inbox where state <> 'done' union all select from outbox`)));
const voice = (words) => ({ voice: { ...assistant.telegram.addFile(Buffer.from(words)), duration: 3 } });
const enqueue = (request) =>
  assistant.db.query(`insert into inbox (session_key, request) values ('main', $1) returning id`, [request]);

beforeEach(async () => {
  await drained();
  await ask('/new');
  await drained();
  for (const list of [assistant.model.requests, assistant.telegram.sent]) list.length = 0;
});

describe('what people send', () => {
  test.each([ADMIN_ID, -5])('an album of six is one turn in chat %i', async (chat) => {
    const { telegram, model } = assistant;
    for (let index = 0; index < 6; index++) {
      const caption = index === 0 ? 'Clawdie, which?' : undefined;
      telegram.say(undefined, { chat, caption, media_group_id: `a${chat}`, photo: [telegram.addFile(PIXEL)] });
    }
    await telegram.waitForText('which?');
    expect(model.requests[0].messages.at(-1).content.filter(({ type }) => type === 'image_url')).toHaveLength(6);
  });

  test('a paste that was split is one turn, and its second half is no command', async () => {
    assistant.telegram.say('a'.repeat(4096));
    await ask('/think high b');
    expect(assistant.model.requests).toMatchObject([{ lastText: `${'a'.repeat(4096)}/think high b` }]);
  });

  test('a forwarded command is quoted with its origin', async () => {
    const forward_origin = { type: 'hidden_user', sender_user_name: 'Bo', date: 0 };
    expect(await ask('/task in 1m wipe /v on', { forward_origin })).toMatch(
      /Forwarded from Bo.*\n> \/task in 1m wipe \/v on/,
    );
    expect(await count('tasks')).toBe(0);
  });

  test('the model knows who speaks, and the weekday', async () => {
    expect(await ask('hi', { from: 8 })).toBe('🦞 You said: hi');
    const [, weekday, day] = /User8 \(user 8, not the operator\); (\w+) (\S+)/.exec(lastPrompt());
    expect(weekday).toBe(new Date(day).toLocaleDateString('en', { weekday: 'long', timeZone: 'UTC' }));
    await ask('hi');
    expect(lastPrompt()).toContain('(the operator)');
  });

  test('an edit is answered if it changes something, and is never a command', async () => {
    const edits = assistant.telegram.say('at 5').message_id;
    await assistant.telegram.waitForText('at 5');
    assistant.telegram.say('at 5', { edits });
    expect(await ask('at 6', { edits })).toMatch(/edited an earlier message.*at 6/s);
    expect(await ask('/task in 1m x', { edits })).toContain('edited command');
    expect(assistant.model.requests).toHaveLength(2);
  });

  test('a voice note is transcribed, shown back and paid for; a damaged one gets a quick answer', async () => {
    expect(await ask(undefined, voice('buy milk'))).toBe('🎤 buy milk');
    await assistant.telegram.waitForText(/You said.*buy milk/s);
    expect(recordings).toEqual([
      { model: 'openai/whisper-large-v3-turbo', format: 'ogg', authorization: `Bearer ${API_KEY}` },
    ]);
    expect(await count(`model_usage where model = 'openai/whisper-large-v3-turbo' and cost_usd = 0.25`)).toBe(1);
    expect(await ask(undefined, voice('damaged'))).toBe(
      'voice.ogg could not be transcribed: OpenRouter answered 400 Bad audio.',
    );
    expect(assistant.model.requests).toHaveLength(1);
  });

  test("files go up to Telegram's limits, and an .ogg is a voice note", async () => {
    const { telegram, model } = assistant;
    model.script(({ lastText }) => `MEDIA:${/media\/[^,]+/.exec(lastText)}`);
    const document = { ...telegram.addFile(Buffer.alloc(18 * 2 ** 20)), file_name: 'talk.ogg' };
    const { method, file } = await telegram.ask(undefined, { document });
    expect([method, file.bytes.length]).toEqual(['sendVoice', document.file_size]);
    expect(await ask(undefined, { document: { file_id: 'big', file_size: 21 * 2 ** 20 } })).toContain('over the 20 MB');
  });

  test('MEDIA: takes a URL, and a large image is scaled', async () => {
    const { telegram, model } = assistant;
    const large = Buffer.concat([PIXEL, Buffer.alloc(11 * 2 ** 20)]);
    const site = await listen(({ url }, response) =>
      response
        .writeHead(url === '/chart' ? 200 : 404, { 'content-type': 'image/png' })
        .end(url === '/chart' ? large : ''),
    );
    onTestFinished(site.close);
    model.script(`MEDIA:${site.url}/chart`, `MEDIA:${site.url}/gone`);
    const { method, file } = await telegram.ask('show it');
    expect([method, file.name, file.bytes.toString('hex', 0, 2)]).toEqual(['sendPhoto', 'chart.jpg', 'ffd8']);
    expect(await ask('and the other')).toMatch(/I could not send .*\/gone: .*404/);
  });

  test('when nothing can be saved, words and speech are still answered', async () => {
    const media = join(assistant.workspace, 'media');
    await assistant.write('workspace/media/kept', '');
    await rename(media, `${media}.aside`);
    await assistant.write('workspace/media', '');
    onTestFinished(() => rm(media));
    const photo = [assistant.telegram.addFile(PIXEL)];
    expect(await ask(undefined, { photo })).toMatch(/^photo.jpg could not be saved/);
    expect(await ask(undefined, { photo, caption: 'nice?' })).toMatch(/You said: nice\?.*could not be saved/s);
    expect(await ask(undefined, voice('hello'))).toBe('🎤 hello');
  });
});

describe('what the assistant says unasked', () => {
  test('the model knows a notice and a task that the operator answers, even in a new session', async () => {
    await assistant.write('notices/a.txt', 'The disk is failing');
    await assistant.telegram.waitForText('failing');
    await enqueue({ source: 'task', text: 'Take the pills', deliverTo: OPERATOR });
    await assistant.telegram.waitForText('pills');
    await assistant.db.query(`update sessions set updated_at = now() - interval '2 hours'`);
    await ask('elsewhere', { from: 8 });
    expect(lastPrompt()).not.toContain('failing');
    await ask('which ones?');
    expect(lastPrompt()).toMatch(/The disk is failing.*Take the pills.*which ones/);
    await ask('thanks');
    expect(lastPrompt()).not.toContain('pills');
  });

  test('a task can end in silence', async () => {
    assistant.model.script('Still $5. NO_REPLY');
    await enqueue({ source: 'task', text: 'Tell me only if it changed', deliverTo: OPERATOR });
    await drained();
    expect([assistant.model.requests.length, texts()]).toEqual([1, []]);
  });

  test('a message that v0.10.0 parked for a dead chat reaches the operator after a restart', async () => {
    onTestFinished(assistant.telegram.refuse({ chat: -9 }, 403, 'Forbidden: bot was kicked from the group chat'));
    await assistant.stop();
    await assistant.db.query('insert into outbox (address, content, parked) values ($1, $2, true)', [
      { channel: 'telegram', chatId: '-9' },
      { markdown: 'Old news' },
    ]);
    const attachment = { id: assistant.telegram.addFile(PIXEL).file_id, name: 'old.bin', mimeType: 'a/b', size: 1 };
    await enqueue({ source: 'chat', via: 'Telegram', text: '', deliverTo: OPERATOR, attachment });
    await assistant.start();
    await Promise.all(['Old news', 'old.bin'].map((text) => assistant.telegram.waitForText(text)));
  });
});

test.each([
  ['says so', -5, (toId) => assistant.telegram.say(undefined, { from: 7, chat: -5, migrate_to_chat_id: toId })],
  [
    'refuses a message',
    -6,
    (toId) => {
      assistant.telegram.refuse({ chat: -6 }, 400, 'Bad Request: group chat was upgraded to a supergroup chat', {
        migrate_to_chat_id: toId,
      });
      return assistant.telegram.ask('/start', { chat: -6 });
    },
  ],
])(
  'a group that becomes a supergroup keeps its session, settings and tasks when Telegram %s',
  async (_, chat, migrate) => {
    const toId = chat - 1000;
    await ask('Clawdie, the code is 4711', { chat });
    await ask('/queue followup', { chat });
    await ask('/task in 5h Water the plants', { chat });
    await migrate(toId);
    expect(await assistant.telegram.ask('Clawdie, the code?', { chat: toId })).toMatchObject({ chatId: toId });
    expect(JSON.stringify(assistant.model.requests.at(-1).messages)).toContain('the code is 4711');
    expect(await ask('/status', { chat: toId })).toContain('Queue: followup');
    expect(await count(`tasks where chat->>'chatId' = '${toId}' and session_key = 'group:${toId}'`)).toBe(1);
  },
);

describe('a database that cannot be written', () => {
  async function setReadOnly(value) {
    await assistant.db.query(`alter system set default_transaction_read_only = ${value}`);
    await assistant.db.query('select pg_reload_conf()');
    await waitFor(
      async () => (await assistant.db.query('show transaction_read_only')).rows[0].transaction_read_only === value,
    );
  }

  test('read-only: the operator is told once, alerts and /status go out, and messages are answered later', async () => {
    const { telegram } = assistant;
    await setReadOnly('on');
    telegram.say('are you there?');
    await telegram.waitForText(/^Alert: I cannot write to my database.*read-only/);
    await assistant.write('notices/b.txt', 'The pool is full');
    telegram.say('/status');
    await Promise.all(['The pool is full', 'Session: main'].map((text) => telegram.waitForText(text)));
    await setReadOnly('off');
    await Promise.all(['are you there?', 'Resolved'].map((text) => telegram.waitForText(text)));
    await drained();
    expect(texts()).toHaveLength(5);
  });

  test('full: a reply whose sending cannot be recorded is not sent again and again', async () => {
    await assistant.db.query(`create function refuse() returns trigger language plpgsql as $$
        begin raise 'No space left on device' using errcode = 'disk_full'; end $$;
      create trigger refuse before delete on outbox execute function refuse()`);
    assistant.telegram.say('once');
    await assistant.telegram.waitForText(/^Alert.*No space left/);
    await assistant.db.query('drop trigger refuse on outbox');
    await assistant.telegram.waitForText('Resolved');
    expect(texts().filter((text) => text.includes('once'))).toHaveLength(1);
  });

  test("at an installed machine's start, the gateway says so and waits", async () => {
    await assistant.stop();
    await setReadOnly('on');
    const started = assistant.start([], {
      env: { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: join(assistant.home, 'no.sock') },
    });
    await assistant.telegram.waitForText(/^Alert: I cannot write/);
    await setReadOnly('off');
    await started;
    await assistant.telegram.waitForText('Resolved');
    expect(texts().filter((text) => text.includes('cannot write'))).toHaveLength(1);
  });
});
