import { mkdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { execa, execaSync } from 'execa';
import { imageSize } from 'image-size';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { readProviderStates } from '../../../payload/agent/provider-states.ts';
import { resolveSecrets } from '../../../payload/config/load-secrets.ts';
import { configSchema } from '../../../payload/config/schema/index.ts';
import { startModelServer } from '../../stand-ins/model-server.ts';
import { NOON_ZONE } from '../../stand-ins/noon-zone.ts';
import { useAssistant } from '../../stand-ins/use-assistant.ts';

const [CHAT, FALLBACK] = ['openai/gpt-6.1-terra', 'google/gemini-3.8-flash'];
const local = await startModelServer();
const assistant = useAssistant({
  config: { identity: { theme: 'a patient otter' }, models: { providers: { attic: { baseUrl: local.baseUrl } } } },
});
afterAll(() => local.close());

const ask = async (text, fields) => (await assistant.telegram.ask(text, fields)).text;
const asked = () => assistant.model.requests.map(({ model }) => model);
const countCooldowns = async () =>
  (await assistant.db.query(`select from gateway_state where key like 'cooldown:%'`)).rowCount;
const listImages = ({ messages }) =>
  messages
    .flatMap(({ content }) => (Array.isArray(content) ? content : []))
    .flatMap(({ image_url }) => (image_url ? imageSize(Buffer.from(image_url.url.split(',')[1], 'base64')).width : []));

/** A black picture, known by its width. */
function makePng(width) {
  const word = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const chunk = (name, data) => [word(data.length), Buffer.from(name), data, word(crc32(data, crc32(name)))];
  return Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    ...chunk('IHDR', Buffer.concat([word(width), word(8), Buffer.from([8, 0, 0, 0, 0])])),
    ...chunk('IDAT', deflateSync(Buffer.alloc((width + 1) * 8))),
    ...chunk('IEND', Buffer.alloc(0)),
  ]);
}

function sendAlbum(widths) {
  const { telegram } = assistant;
  const toMessage = (width) => ({ media_group_id: widths.join(), photo: [telegram.addFile(makePng(width))] });
  for (const width of widths.slice(0, -1)) telegram.say(undefined, toMessage(width));
  return ask(undefined, { ...toMessage(widths.at(-1)), caption: 'look' });
}

beforeEach(async () => {
  const { model, db } = assistant;
  await ask('/model default');
  await ask('/new');
  await db.query(`delete from gateway_state where key like 'cooldown:%' or key like 'failure:%'`);
  model.requests.length = 0;
  model.respond = (request) => `You said: ${request.lastText}`;
});

test('the first request of a session says what the machine has, in under 11 kB', async () => {
  await ask('hello');
  const { lastText: _, authorization: __, system, ...body } = assistant.model.requests[0];
  expect(system).toMatch(/a patient otter.*Run JavaScript with/s);
  expect(body.tools.map((tool) => tool.function.name)).toEqual(
    expect.arrayContaining(['memory_search', 'web_search', 'web_fetch']),
  );
  // An installed machine adds two skills and a sentence.
  expect(Buffer.byteLength(JSON.stringify(body))).toBeLessThan(11_000 - 300);
});

describe('what is no outage', () => {
  test.each([
    ['true', 'Done.'],
    ['false', 'That did not work: The command exited with status 1.'],
  ])('an empty turn after the command %s', async (command, reply) => {
    assistant.model.script({ toolCalls: [{ name: 'exec', arguments: { command } }] }, { text: '' });
    expect(await ask('do it')).toBe(reply);
    expect([asked(), await countCooldowns()]).toEqual([[CHAT, CHAT], 0]);
  });

  test('thinking that fills the output limit', async () => {
    assistant.model.script({ reasoning: 'Hmm', finish: 'length' }, 'Seven.');
    expect(await ask('/think high how many?')).toMatch(/^Seven\.\s+\(I answered with less thinking/);
    expect(assistant.model.requests.map(({ reasoning }) => reasoning.effort)).toEqual(['high', 'none']);
    expect(await countCooldowns()).toBe(0);
  });

  test('one flagged message, which spoils no later one', async () => {
    const flag = { status: 403, error: 'Your input was flagged', metadata: { reasons: ['violence'] } };
    assistant.model.respond = ({ messages }) =>
      JSON.stringify(messages).includes('kill the process') ? flag : 'Fine.';
    expect(await ask('kill the process')).toMatch(/declined the content.*violence.*left that out/s);
    expect(await ask('hello')).toBe('Fine.');
    expect([asked(), await countCooldowns()]).toEqual([[CHAT, FALLBACK, CHAT], 0]);
  });

  test('a short Retry-After', async () => {
    const times = [];
    const timed = (answer) => () => times.push(Date.now()) && answer;
    assistant.model.script(timed({ status: 429, headers: { 'retry-after': '1' } }), timed('Now.'));
    expect(await ask('hello')).toBe('Now.');
    expect(times[1] - times[0]).toBeGreaterThan(990);
    expect([asked(), await countCooldowns()]).toEqual([[CHAT, CHAT], 0]);
  });
});

describe('images', () => {
  test('an album of ten is shown whole and scaled to fit, and again for the next question', async () => {
    await sendAlbum([11, 12, 13, 14, 15, 16, 17, 18, 19, 4000]);
    await ask('and the first?');
    expect(assistant.model.requests.map(listImages)).toEqual(Array(2).fill([11, 12, 13, 14, 15, 16, 17, 18, 19, 2000]));
  });

  test.each([[[13]], [[11, 12, 13, 14, 15]]])('of %j only the rejected one is left out, for good', async (widths) => {
    const { model } = assistant;
    const raw = JSON.stringify({ error: { message: 'Could not process image' } });
    const refusal = { status: 400, error: 'Provider returned error', metadata: { provider_name: 'Azure', raw } };
    model.respond = (request) => (listImages(request).includes(13) ? refusal : 'I see.');
    expect(await sendAlbum(widths)).toMatch(
      /^I see\.\s+\(I went on without media\/\S+\. .*Azure: Could not process image/,
    );
    model.requests.length = 0;
    expect(await ask('thanks')).toBe('I see.');
    expect(model.requests.map(listImages)).toEqual([widths.filter((width) => width !== 13)]);
    expect(await countCooldowns()).toBe(0);
  });

  test("a tool's image goes to a model that can see", async () => {
    await assistant.write('workspace/chart.png', makePng(33));
    await ask('/model openrouter/deepseek/deepseek-v4-flash');
    assistant.model.script({ toolCalls: [{ name: 'read', arguments: { path: 'chart.png' } }] }, 'A chart.');
    expect(await ask('what is in it?')).toBe('A chart.');
    expect(asked()).toEqual(['deepseek/deepseek-v4-flash', CHAT]);
    expect(listImages(assistant.model.requests[1])).toEqual([33]);
    // What v0.10.0 requires of a line.
    const { rows } = await assistant.db.query('select id from sessions where current');
    const transcript = await readFile(join(assistant.home, `agents/main/sessions/${rows[0].id}.jsonl`), 'utf8');
    expect(JSON.parse(transcript.split('\n')[2]).message).toMatchObject({
      role: 'toolResult',
      text: expect.any(String),
    });
  });
});

test.each([
  [
    'anthropic/claude-sonnet-5-5',
    'Model set to openrouter/anthropic/claude-sonnet-5.5 for this conversation. I have no key',
  ],
  ['anthropic/claude-opus-4-5-20251101', 'Model set to openrouter/anthropic/claude-opus-4.5 '],
  ['z-ai/glm-5.3-flash', 'Model set to openrouter/z-ai/glm-5.3-flash '],
  ['anthropic/claude-next', 'send /model openrouter/anthropic/claude-next'],
])('/model %s with only an OpenRouter key', async (typed, reply) => {
  expect(await ask(`/model ${typed}`)).toContain(reply);
});

test('/think names the level that the model really gets', async () => {
  await ask('/model quality');
  expect(await ask('/think off')).toBe(
    'Thinking disabled. The nearest level that openrouter/anthropic/claude-opus-5.5 has is low.',
  );
});

test("the provider's state follows its calls and its key", async () => {
  const read = async (env) => {
    const loaded = { env, config: configSchema.parse({}), paths: {} };
    return (await readProviderStates({ ...loaded, db: assistant.db, secrets: await resolveSecrets(loaded) }))[0];
  };
  assistant.model.script(...Array(2).fill({ status: 401, error: 'User not found' }));
  await ask('one');
  expect(await read(assistant.env)).toMatchObject({
    state: 'key-rejected',
    detail: expect.stringContaining('OPENROUTER_API_KEY'),
  });
  expect(await read({ OPENROUTER_API_KEY: 'another' })).toMatchObject({ state: 'untried' });
  expect(await read({})).toMatchObject({ state: 'no-key' });
  await ask('two');
  expect(await read(assistant.env)).toMatchObject({ state: 'ok', lastFailure: { cause: 'key' } });
});

test('a local model needs no key, costs nothing, and passes nothing on to a provider', async () => {
  const { db, model, run } = assistant;
  await assistant.write(
    'spent.json',
    JSON.stringify({
      budget: { daily: { tokens: 1 } },
      models: { providers: { attic: { baseUrl: local.baseUrl } } },
      agents: { defaults: { model: { fallbacks: ['attic/qwen3:8b'] } } },
    }),
  );
  expect(await ask('/model attic/qwen3:8b')).toBe('Model set to attic/qwen3:8b for this conversation.');
  local.script({ status: 400, error: '"qwen3:8b" does not support thinking' }, 'Hello.', {
    status: 500,
    error: 'Out of memory',
  });
  expect(await ask('/think high my private thoughts')).toMatch(/^Hello\..*does not support thinking/s);
  expect(await ask('more')).toContain('attic/qwen3:8b: 500 Out of memory');
  const notesElsewhere = model.noteRequests.length;
  await ask('/new');
  expect([model.requests.length, model.noteRequests.length, local.noteRequests.length]).toEqual([0, notesElsewhere, 1]);
  expect((await db.query(`select sum(cost_usd) from model_usage where provider = 'attic'`)).rows).toEqual([{ sum: 0 }]);

  await db.query(`delete from gateway_state where key like 'cooldown:%'`);
  const env = { CLAWDIE_CONFIG_PATH: join(assistant.home, 'spent.json'), TIMEZONE: NOON_ZONE };
  expect(await run(['agent', '-m', 'broke', '--session-id', 'spent'], { env })).toMatchObject({
    stdout: 'You said: broke',
  });
  expect(model.requests).toEqual([]);
});

test('a full disk under the workspace, a new sandbox and the transcripts still gets an answer', async ({ skip }) => {
  skip(execaSync('unshare', ['-rm', 'true'], { reject: false }).failed, 'a small disk needs unshare -rm');
  const home = join(assistant.home, 'full');
  await mkdir(home);
  await assistant.write('boxed.json', JSON.stringify({ agents: { defaults: { sandbox: { mode: 'non-main' } } } }));
  const env = { ...assistant.env, CLAWDIE_HOME: home, CLAWDIE_CONFIG_PATH: join(assistant.home, 'boxed.json') };
  const fill = 'mount -t tmpfs -o size=64k tmpfs "$CLAWDIE_HOME" && ! cat /dev/zero > "$CLAWDIE_HOME/big" && exec "$@"';
  const clawdie = [process.execPath, resolve(import.meta.dirname, '../../../dist/clawdie.js')];
  const argv = ['-rm', 'sh', '-c', fill, 'sh', ...clawdie, 'agent', '-m', 'hello', '--session-id', 'full'];
  const { stdout } = await execa('unshare', argv, { env, extendEnv: false });
  expect(stdout).toBe('You said: hello\n\n(The disk is full, so I will not remember this exchange.)');
  expect(assistant.model.requests[0].system).toContain('The workspace is full');
});
