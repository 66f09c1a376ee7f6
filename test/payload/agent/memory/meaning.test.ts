import { beforeEach, expect, test } from 'vitest';
import { chooseEmbedder } from '../../../../payload/config/models/choose-embedder.ts';
import { ROLES } from '../../../../payload/config/models/roles.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { answerEmbeddings } from '../../../stand-ins/embeddings.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';

const GUEST = { from: 77 };
const GROUP = { chat: -100 };
const [FIRST, SUCCESSOR] = ROLES.embedding.models;
const channels = { telegram: { allowFrom: [77], requireMention: false } };
const assistant = useAssistant({ start: false });
const ask = async (text, where) => (await assistant.telegram.ask(text, where)).text;
const listSent = () => assistant.model.embeddingRequests.flatMap(({ input }) => input).join('\n');
const count = async (rows) => (await assistant.db.query(`select from ${rows}`)).rowCount;

async function restart(config) {
  await assistant.stop();
  const models = { providers: { attic: { baseUrl: assistant.model.baseUrl } } };
  await assistant.write('clawdie.json', JSON.stringify({ channels, models, ...config }));
  await assistant.start();
}

async function recall(query, where) {
  assistant.model.script({ toolCalls: [{ name: 'memory_search', arguments: { query } }] }, 'Found.');
  await ask('look it up', where);
  return assistant.model.requests.at(-1).lastText;
}

beforeEach(async () => {
  if (!assistant.ready) await restart({});
  Object.assign(assistant.model, { respond: () => 'Right.', embed: answerEmbeddings });
  assistant.model.embeddingRequests.length = 0;
});

test('"car" finds the Skoda, of those who may hear of it and at their cost', async () => {
  await ask('the red Skoda needs tyres');
  await ask('my blue Skoda is rusty', GUEST);
  await ask('the club has a green Skoda', GROUP);
  const seen = async (where) => (await recall('car', where)).match(/red|blue|green/g).sort();
  expect(await seen(GUEST)).toEqual(['blue']);
  expect(listSent()).not.toMatch(/red|green/);
  expect(
    await count(`model_usage where source = 'embedding' and cost_usd > 0 and person_id = 'user:telegram:77'`),
  ).toBe(2);
  expect(await seen(GROUP)).toEqual(['green']);
  expect(await seen()).toEqual(['green', 'red']);
  expect(await recall('car')).toMatch(/User \(\w+\): the club has/);
  expect(await recall('submarine')).toContain('Nothing matches');
  expect(await ask('/budgetreport')).toContain(FIRST);
});

test("the requests and the stand-in's answers have OpenRouter's shape", async () => {
  const sdk = await import('@openrouter/sdk/models/operations/createembeddings.js');
  await recall('car');
  const [request] = assistant.model.embeddingRequests;
  const { encoding_format: encodingFormat, ...rest } = request;
  expect(JSON.parse(sdk.createEmbeddingsRequestBodyToJSON({ ...rest, encodingFormat }))).toEqual(request);
  expect(sdk.createEmbeddingsResponseBodyFromJSON(JSON.stringify(answerEmbeddings(request))).error).toBeUndefined();
});

test.each([
  ['no credit', () => ({ status: 402 })],
  ['every text refused', () => ({ status: 400 })],
  ['an error with status 200', () => ({ error: { message: 'Overloaded' } })],
  ['vectors that are not numbers', () => ({ data: [{ embedding: [null] }] })],
])('words still find it after %s', async (_, embed) => {
  assistant.model.embed = embed;
  expect(await recall('car tyres')).toContain('red Skoda');
  expect(await recall('car')).toContain('Nothing matches');
});

test('a text that the provider refuses holds up no other', async () => {
  assistant.model.embed = (request) =>
    /unspeakable/.test(request.input) ? { status: 400 } : answerEmbeddings(request);
  await ask('something unspeakable');
  await ask('the paediatrician is on Elm Street');
  expect(await recall('physician')).toContain('Elm Street');
  expect(await count(`memory_vectors where audience = 'operator' and space <> '' and signs is null`)).toBe(1);
});

test('/forget takes the vectors too', async () => {
  const withVectors = () => count('memory_vectors where signs is not null');
  const before = await withVectors();
  await ask('/forget Elm Street');
  await ask('/forget yes');
  expect(await withVectors()).toBeLessThan(before);
  expect(await count('memory_vectors')).toBe(await count('memory_entries'));
  expect(await recall('physician')).toContain('Nothing matches');
  expect(await recall('car')).toContain('red Skoda');
});

test('what was said to a server at home goes to no provider, even after the chat has left it', async () => {
  await ask('/new', GUEST);
  await ask('/model attic/llama', GUEST);
  await ask('the paediatrician found a rash', GUEST);
  expect(await recall('rash', GUEST)).toContain('found a rash');
  expect(listSent()).toBe('');
  await ask('/model balanced', GUEST);
  await ask('/new', GUEST);
  expect(await recall('car', GUEST)).toContain('blue Skoda');
  expect(listSent()).not.toContain('rash');
});

test("a retired model's vectors are replaced by its successor's, and the owner is told", async () => {
  const { model, telegram } = assistant;
  model.embed = (request) => (request.model === FIRST ? { status: 404 } : answerEmbeddings(request));
  model.script({ toolCalls: [{ name: 'memory_search', arguments: { query: 'car' } }] }, ({ lastText }) => lastText);
  telegram.say('look it up', GUEST);
  await telegram.waitForText('blue Skoda');
  await telegram.waitForText(`For searching the memory by meaning, I now use ${SUCCESSOR}`);
});

test("the history gets a named model's vectors unasked, but only from a small part of the budget", async () => {
  const isWaiting = () => count(`memory_vectors where space not like 'openrouter/new/model %'`);
  const config = {
    session: { idleMinutes: 0.01, saveNotes: false },
    memory: { embeddingModel: 'openrouter/new/model' },
  };
  await assistant.db.query(
    `insert into model_usage (source, provider, model, cost_usd) values ('embedding', 'openrouter', 'x', 0.3)`,
  );
  await restart(config);
  await ask('the dog is called Rex');
  await waitFor(() => count(`memory_entries where text ~ 'Rex'`));
  await ask('the cat is called Tom');
  await waitFor(() => count(`memory_entries where text ~ 'Tom'`));
  expect(listSent()).toBe('');
  await assistant.db.query(`delete from model_usage where model = 'x'`);
  await waitFor(async () => (await isWaiting()) === 0);
  expect(await recall('car')).toMatch(/red Skoda/);
});

test.each([
  ['by default', {}, {}, 'openrouter'],
  ['when it is off', { memory: { searchByMeaning: false } }, {}, undefined],
  ['with an agent CLI', { agents: { defaults: { runtime: 'codex' } } }, {}, undefined],
  ["with only OpenAI's key", {}, { PI_TUI_PROVIDER: 'openai' }, 'openai'],
  ["with only Anthropic's key", {}, { PI_TUI_PROVIDER: 'anthropic' }, undefined],
])('the provider of embeddings %s', (_, config, env, provider) => {
  const secrets = { openrouter: { value: env.PI_TUI_PROVIDER ? undefined : 'key' } };
  expect(chooseEmbedder({ config: configSchema.parse(config), env, secrets })?.provider).toBe(provider);
});
