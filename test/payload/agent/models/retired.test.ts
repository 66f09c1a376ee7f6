import { afterAll, expect, test } from 'vitest';
import { listCandidates } from '../../../../payload/agent/successors/live-catalogue.ts';
import { saysGone } from '../../../../payload/agent/successors/succession.ts';
import { resolveSecrets } from '../../../../payload/config/load-secrets.ts';
import { PROFILES } from '../../../../payload/config/models/providers.ts';
import { ROLES } from '../../../../payload/config/models/roles.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { HIT } from '../../../stand-ins/search.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';

const offer = (id, prompt, completion, { puts = 'text', ...more } = {}) => ({
  ...{ id, name: id, canonical_slug: id, created: 1, context_length: 200_000, links: { details: '' } },
  ...{ default_parameters: null, per_request_limits: null, supported_voices: null },
  architecture: { input_modalities: ['text'], modality: null, output_modalities: [puts] },
  pricing: { prompt: (prompt / 1e6).toFixed(9), completion: (completion / 1e6).toFixed(9) },
  supported_parameters: ['tools'],
  top_provider: { is_moderated: false },
  ...more,
});
const CATALOGUE = [
  offer('new/dear', 3, 15),
  offer('new/tiny', 0.05, 0.2),
  offer('new/fine:free', 0, 0),
  offer('openrouter/auto', -1e6, -1e6),
  offer('new/no-tools', 1, 5, { supported_parameters: [] }),
  offer('new/short', 1, 5, { context_length: 8000 }),
  offer('new/leaving', 1, 5, { expiration_date: new Date(Date.now() + 86_400_000).toISOString().slice(0, 10) }),
  offer('new/listed-but-gone', 1, 5),
  offer('new/fine', 1, 5),
  offer('new/dear-ear', 90, 0, { puts: 'transcription' }),
  offer('new/ear', 9, 0, { puts: 'transcription' }),
  offer('new/mouth', 9, 0, { puts: 'speech', supported_voices: ['ana', 'bo'] }),
  offer('new/brush', 9, 0, { puts: 'image' }),
];
const listing = (data) => ({ data, links: { next: null }, total_count: data.length });
const asked = [];
let served = ['new/fine', 'new/tiny', 'new/ear'];

/** An OpenRouter of some years on, which has none of the models that Clawdie names. */
const openRouter = await listen(({ url }, response, bytes) => {
  const { pathname, searchParams } = new URL(url, 'http://stand-in');
  const send = (status, body) => response.writeHead(status).end(JSON.stringify(body));
  const { model = pathname, tools, input_audio } = bytes.length > 0 ? JSON.parse(bytes) : {};
  asked.push(model);
  if (pathname.endsWith('/models')) {
    const puts = searchParams.get('output_modalities');
    return send(200, listing(CATALOGUE.filter(({ architecture }) => architecture.output_modalities[0] === puts)));
  }
  if (bytes.length > 0 && !served.includes(model)) {
    const [code, message] = input_audio
      ? [400, `Model ${model} does not exist`]
      : [404, `No endpoints found for ${model}.`];
    return send(code, { error: { code, message } });
  }
  if (input_audio) return send(200, { text: Buffer.from(input_audio.data, 'base64').toString() });
  if (tools?.[0].type === 'openrouter:web_search')
    return send(200, { choices: [{ message: { annotations: [{ url_citation: HIT }] } }] });
  return response.writeHead(307, { location: assistant.model.url + url }).end();
});
afterAll(openRouter.close);

const assistant = useAssistant({
  env: { OPENROUTER_BASE_URL: `${openRouter.url}/api/v1` },
  config: { messages: { queue: { debounceMs: 0 } } },
});
const listNotices = () =>
  assistant.telegram.sent.map(({ text }) => text).filter((text) => /no longer offers/.test(text));
async function hear(text, expected, fields) {
  assistant.telegram.say(text, fields);
  return (await assistant.telegram.waitForText(expected)).text;
}

test("the catalogue here has the shape of OpenRouter's", async () => {
  const { modelsListResponseFromJSON } = await import('@openrouter/sdk/models/modelslistresponse.js');
  expect(modelsListResponseFromJSON(JSON.stringify(listing(CATALOGUE))).error).toBeUndefined();
});

test('with every built-in model gone, a text, a voice note and a search are answered, and the owner is told once', async () => {
  const { telegram, model } = assistant;
  const voice = (words) => ({ voice: { ...telegram.addFile(Buffer.from(words)), duration: 3 } });
  await hear('one', 'You said: one');
  await hear(undefined, /You said.*buy milk/s, voice('buy milk'));
  model.script({ toolCalls: [{ name: 'web_search', arguments: { query: 'tides' } }] });
  await hear('search', HIT.content);
  expect(listNotices()).toEqual([
    expect.stringMatching(/gpt-6.1-terra or .*gemini-3.8-flash, so I now use openrouter\/new\/fine\. You need/),
    expect.stringContaining('For voice notes, I now use new/ear.'),
    expect.stringContaining('For web searches, I now use new/tiny.'),
  ]);

  await assistant.stop();
  await assistant.start();
  asked.length = 0;
  await hear(undefined, /You said.*and eggs/s, voice('and eggs'));
  expect(asked.filter((name) => !name.endsWith('/key'))).toEqual([
    ...ROLES.transcription.models,
    'new/ear',
    'new/fine',
  ]);
  expect(listNotices()).toHaveLength(3);
  expect(await hear('/report', /^System report/)).not.toContain('does not offer');

  // The successor is retired in its turn.
  served = ['new/tiny', 'new/dear'];
  await hear('two', 'You said: two');
  expect(model.requests.at(-1).model).toBe('new/tiny');
});

test('speech and pictures have successors too, and a voice is taken from the catalogue', async () => {
  const { telegram, model } = assistant;
  served.push('new/ear', 'new/mouth', 'new/brush');
  await hear('/voice on', 'aloud');
  await hear(undefined, 'For spoken answers, I now use new/mouth.', {
    voice: { ...telegram.addFile(Buffer.from('hello')), duration: 3 },
  });
  model.script({ toolCalls: [{ name: 'image_generate', arguments: { prompt: 'A boat' } }] });
  await hear('draw', 'It is saved');
  expect(listNotices().at(-1)).toContain('For pictures, I now use new/brush.');
  expect(model.mediaRequests).toMatchObject([{ model: 'new/mouth', voice: 'ana' }, { model: 'new/brush' }]);
});

test("the owner's own choice is stood in for, and used again when it returns", async () => {
  served = [PROFILES.balanced.chat];
  await hear('/model openrouter/my/choice', /my\/choice/);
  await hear('three', 'You said: three');
  expect((await assistant.telegram.waitForText('my/choice failed')).text).toContain('for good, send /model');
  served.push('my/choice');
  await assistant.db.query(`update gateway_state set value = value || '{"until": 0}' where key like 'cooldown:%'`);
  await hear('four', 'You said: four');
  expect(assistant.model.requests.at(-1).model).toBe('my/choice');
});

test.each([
  ['anthropic', 'claude-sonnet-5-5', '/v1/models?limit=1000', 'x-api-key', ['claude-sonnet-10', 'claude-sonnet-6-1']],
  ['openai', 'gpt-6.1-terra', '/models', 'authorization', ['gpt-7-terra']],
  ['google', 'gemini-3.8-flash', '/models?pageSize=1000', 'x-goog-api-key', ['gemini-4.5-flash']],
])('at %s, %s is followed by its own line, newest first', async (provider, model, path, header, expected) => {
  const ids = ['claude-sonnet-6-1', 'claude-opus-7', 'claude-sonnet-10', 'gpt-7-terra', 'gpt-7-sol'];
  const names = ['models/gemini-4.5-flash', 'models/gemini-5-flash-lite'];
  const server = await listen(({ url, headers }, response) => {
    const body =
      provider === 'google' ? { models: names.map((name) => ({ name })) } : { data: ids.map((id) => ({ id })) };
    response.writeHead(url === path && headers[header]?.endsWith('the-key') ? 200 : 401).end(JSON.stringify(body));
  });
  const providers = { [provider]: { apiKey: 'the-key', baseUrl: server.url } };
  const loaded = { env: {}, paths: {}, config: configSchema.parse({ models: { providers } }) };
  const core = { ...loaded, secrets: await resolveSecrets(loaded) };
  const found = listCandidates(core, { provider, model }, {}, new AbortController().signal);
  expect(await found.finally(server.close)).toEqual(expected);
});

test("a profile's ceiling covers its own models, and each role's successor has another vendor", async () => {
  const { OPENROUTER_MODELS } = await import('@earendil-works/pi-ai/providers/openrouter.models');
  for (const { ceiling, ...models } of Object.values(PROFILES)) {
    const costs = Object.values(models).map((name) => OPENROUTER_MODELS[name].cost);
    for (const way of ['input', 'output'])
      expect(Math.max(...costs.map((cost) => cost[way]))).toBeCloseTo(ceiling[way], 1);
  }
  for (const { models } of Object.values(ROLES)) expect(models[0].split('/')[0]).not.toBe(models[1].split('/')[0]);
});

test.each([
  [400, 'The model `gpt-6.1-terra` has been deprecated', true],
  [410, 'Gone', true],
  [400, '`temperature` is deprecated for this model', false],
  [400, 'Bad audio', false],
])('%i "%s" means that the model is gone: %s', (status, words, isGone) => {
  expect(saysGone(status, words)).toBe(isGone);
});
