import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { ROLES } from '../../../../payload/config/models/roles.ts';
import { toSpoken } from '../../../../payload/features/voice/to-spoken.ts';
import { API_KEY } from '../../../stand-ins/model-server.ts';
import { checkAnswer, findRequestFault, MP3, PNG } from '../../../stand-ins/openrouter-media.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { call, obey, talkTo } from '../talk.ts';

const assistant = useAssistant({
  config: { messages: { queue: { debounceMs: 0 } }, channels: { telegram: { allowFrom: [7] } } },
});
const { say, ask, hear, since, select, settle } = talkTo(assistant);
const listRequests = (path) => assistant.model.mediaRequests.filter((request) => request.path === path);
const speak = (pattern, from?) =>
  say(undefined, pattern, { from, voice: { ...assistant.telegram.addFile(Buffer.from('When?')), duration: 1 } });
const failSpeech = (answer) => {
  assistant.model.answerMedia = ({ path }) => (path === 'audio/speech' ? answer : undefined);
};

beforeEach(async () => {
  await settle();
  Object.assign(assistant.model, { mediaRequests: [], answerMedia: () => undefined, respond: obey });
  await assistant.db.query('delete from model_usage');
});

describe('speech', () => {
  test('is off until the person turns it on, and then follows the text and counts in the budget', async () => {
    await speak(/Noted/);
    expect(await ask('/voice')).toContain('I now answer your voice notes aloud');
    expect(listRequests('audio/speech')).toEqual([]);

    assistant.model.script('At **nine**. See https://example.org/times');
    expect((await speak(/sendVoice/)).file.bytes).toEqual(MP3);
    expect(since().map(({ text }) => text)).toEqual(['🎤 When?', 'At nine. See https://example.org/times', '']);
    expect(listRequests('audio/speech')).toMatchObject([
      { input: 'At nine. See', voice: 'eve', authorization: `Bearer ${API_KEY}` },
    ]);
    const usage = await select(`person_id, cost_usd from model_usage where model = '${ROLES.speech.models[0]}'`);
    expect(usage).toEqual([{ person_id: null, cost_usd: (12 * 15) / 1e6 }]);
  });

  test('is not for typed messages, nor for the others', async () => {
    await ask('Typed');
    await speak(/Noted/, 7);
    // A session's next turn waits for its speech.
    await ask('Typed', /Noted/, { from: 7 });
    await ask('Typed');
    expect(listRequests('audio/speech')).toEqual([]);
    expect(await ask('/voice loud')).toContain('/voice on or /voice off');
  });

  test.each([
    [{ status: 402, error: 'Insufficient credits.' }, 'Insufficient credits. The operator has to add credit'],
    [{ type: 'audio/pcm' }, 'nothing that I can use'],
  ])('that fails with %j leaves the text', async (answer, cause) => {
    failSpeech(answer);
    expect((await speak(/could not say that aloud/)).text).toContain(cause);
    expect(since()[1].text).toBe('Noted.');
  });

  test('is tried again after a passing failure', async () => {
    assistant.model.answerMedia = () => listRequests('audio/speech').length === 1 && { status: 503 };
    await speak(/sendVoice/);
    expect(listRequests('audio/speech')).toHaveLength(2);
  });

  test('is not made once the budget is spent', async () => {
    assistant.model.script({ text: 'Dear.', usage: { completion_tokens: 1e8 } });
    expect((await speak(/could not say that aloud/)).text).toMatch(/budget/i);
    expect(listRequests('audio/speech')).toEqual([]);
    expect(await ask('/voice', /I now/)).toContain('only in writing');
  });

  test.each([
    ['# Plan\n- one `a`\n- [two](https://example.org)\n\nMEDIA:a.png', 'Plan\none a\ntwo'],
    ["Tom & Ana's <3", "Tom & Ana's <3"],
    ['```\nls\n```\n\n| a |\n| - |\n| 1 |\n\n👍', ''],
    ['It is so. '.repeat(300), 'It is so. '.repeat(199).trim()],
  ])('leaves out what makes no sense to the ear (%#)', (answer, spoken) => {
    expect(toSpoken(answer)).toBe(spoken);
  });
});

describe('a picture', () => {
  const make = (input) => ask(call('image_generate', { prompt: 'A boat', ...input }), /^Result/);

  test('is made, sent and counted, and can then be edited', async () => {
    await make({ aspectRatio: '16:9' });
    const { file } = await hear(/sendPhoto/);
    const path = `media/made/${file.name}`;
    expect([file.bytes, await readFile(join(assistant.workspace, path))]).toEqual([PNG, PNG]);
    expect(await select(`cost_usd from model_usage where model = '${ROLES.pictures.models[0]}'`)).toEqual([
      { cost_usd: 0.04 },
    ]);

    expect(await make({ prompt: 'Make it red', images: [path] })).toContain('It is saved');
    expect(listRequests('images')).toMatchObject([
      { aspect_ratio: '16:9' },
      { input_references: [{ image_url: { url: `data:image/png;base64,${PNG.toString('base64')}` } }] },
    ]);
  });

  test('is not made from a file that is no picture, or is outside the workspace', async () => {
    await assistant.write('workspace/note.png', 'Only words');
    await assistant.write('outside.png', PNG);
    for (const path of ['note.png', '../outside.png', 'missing.png'])
      expect(await make({ images: [path] })).not.toContain('It is saved');
    expect(listRequests('images')).toEqual([]);
  });

  test.each([
    [{ data: [] }, 'may have declined'],
    [{ status: 403, error: 'Flagged by moderation' }, '403 Flagged by moderation'],
  ])('that comes back as %j is explained', async (answer, cause) => {
    assistant.model.answerMedia = () => answer;
    expect(await make()).toContain(cause);
  });

  test('counts even if its price is not given, and is refused once the budget is spent', async () => {
    assistant.model.answerMedia = () => ({ usage: undefined });
    await make();
    expect(await select(`cost_usd from model_usage where model = '${ROLES.pictures.models[0]}'`)).toEqual([
      { cost_usd: 0.1 },
    ]);
    await settle();
    assistant.model.script({
      toolCalls: [{ name: 'image_generate', arguments: { prompt: 'A' } }],
      usage: { completion_tokens: 1e8 },
    });
    await ask('Again', /budget/i).then(settle);
    expect(listRequests('images')).toHaveLength(1);
  });
});

describe("by the schemas of OpenRouter's SDK", () => {
  const send = (path, body?) =>
    fetch(`${assistant.model.baseUrl}/${path}`, {
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      headers: { authorization: `Bearer ${API_KEY}` },
    });

  test.each([
    ['audio/speech', { model: 'a/b', input: 'Hi', format: 'mp3' }],
    ['audio/speech', { model: 'a/b', input: 'Hi', responseFormat: 'mp3' }],
    ['images', { model: 'a/b', prompt: 'A boat', input_references: ['data:,'] }],
    ['audio/transcriptions', { model: 'a/b' }],
  ])('the stand-in refuses a faulty request to %s (%#)', async (path, body) => {
    expect((await send(path, body)).status).toBe(400);
  });

  test("the gateway's chat request is sound", async () => {
    await ask(call('list_tasks'));
    // The model library adds OpenAI's `store`, which the SDK does not know.
    const { lastText, system, authorization, bytes, store, ...body } = assistant.model.requests.at(-1);
    expect(await findRequestFault('ChatRequest', body)).toBeUndefined();
  });

  test("the stand-in's streams, errors and key are sound", async () => {
    const body = { model: 'a/b', messages: [{ role: 'user', content: 'Hi' }] };
    assistant.model.script({ reasoning: 'Hm', text: 'Yes', toolCalls: [{ name: 'read' }] }, { streamError: 'Lost' });
    const streams = [await send('chat/completions', body), await send('chat/completions', body)];
    const chunks = (await Promise.all(streams.map((stream) => stream.text()))).join('').match(/\{.*/g);
    expect(chunks).toHaveLength(8);
    for (const chunk of chunks) await checkAnswer('ChatStreamChunk', JSON.parse(chunk));
    await checkAnswer('NotFoundResponseErrorData', (await (await send('nothing')).json()).error);
    const { getCurrentKeyResponseFromJSON } = await import('@openrouter/sdk/models/operations/getcurrentkey.js');
    expect(getCurrentKeyResponseFromJSON(await (await send('key')).text()).error).toBeUndefined();
  });
});
