import { afterAll, beforeAll, expect, test } from 'vitest';
import { callModel } from '../../../../payload/agent/embedded/call-model.ts';
import { resolveSecrets } from '../../../../payload/config/load-secrets.ts';
import { parseModelRef } from '../../../../payload/config/models/model-ref.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { PROVIDER_IDS } from '../../../../payload/config/schema/models.ts';
import { listen } from '../../../stand-ins/listen.ts';

const MODELS = {
  openrouter: 'openrouter/openai/gpt-6.1-terra',
  anthropic: 'anthropic/claude-sonnet-5-5',
  openai: 'openai/gpt-6.1-terra',
  google: 'google/gemini-3.8-flash',
  zai: 'zai/glm-5.3',
  local: 'local/qwen3:8b',
};
const IMAGE = { path: 'a.png', mimeType: 'image/png' };
let server;
let core;
let reply;
let requests;

beforeAll(async () => {
  server = await listen((request, response, body) => {
    requests.push({ path: request.url, ...JSON.parse(body) });
    const { status = 200, headers, json, events, html } = reply;
    const type = events ? 'text/event-stream' : html ? 'text/html' : 'application/json';
    const toEvent = (event) => `${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`;
    response.writeHead(status, { 'content-type': type, ...headers });
    response.end(html ?? events?.map(toEvent).join('') ?? JSON.stringify(json));
  });
  const providers = Object.fromEntries(PROVIDER_IDS.map((id) => [id, { apiKey: 'dummy', baseUrl: server.url }]));
  providers.local = { baseUrl: server.url, contextTokens: 4096, images: true };
  const loaded = { env: {}, paths: {}, config: configSchema.parse({ models: { providers } }) };
  core = { ...loaded, secrets: await resolveSecrets(loaded) };
});
afterAll(() => server.close());

function call(model, given, question = {}) {
  [reply, requests] = [given, []];
  const caller = { signal: new AbortController().signal, beforeModelCall: async () => {}, emit: async () => {} };
  const messages = [{ role: 'user', text: 'hello', images: [IMAGE] }];
  return callModel(core, caller, parseModelRef(MODELS[model] ?? model, core), {
    systemPrompt: 'Be brief.',
    messages,
    ...question,
  });
}

const fail = (status, message, more = {}, headers = {}) => ({ status, headers, json: { error: { message, ...more } } });
const anthropic = (status, type, message) => ({ status, json: { type: 'error', error: { type, message } } });
const finish = (finish_reason, delta = {}) => ({ events: [{ choices: [{ index: 0, delta, finish_reason }] }] });
const relayed = (status, message) =>
  fail(status, 'Provider returned error', {
    metadata: { provider_name: 'Azure', raw: JSON.stringify({ error: { message } }) },
  });
const stopped = (stop_reason) => ({
  events: [
    { type: 'message_start', message: { id: 'm', usage: { input_tokens: 1, output_tokens: 0 } } },
    { type: 'message_delta', delta: { stop_reason }, usage: { output_tokens: 1 } },
    { type: 'message_stop' },
  ],
});
const incomplete = (reason) => ({
  events: [
    { type: 'response.incomplete', response: { status: 'incomplete', incomplete_details: { reason }, output: [] } },
  ],
});
const candidate = (finishReason) => ({ events: [{ candidates: [{ finishReason }] }] });

test.each([
  ['openrouter', 'key', 'OPENROUTER_API_KEY', fail(401, 'User not found.')],
  ['openrouter', 'credit', 'fewer max_tokens', fail(402, 'This needs more credits, or fewer max_tokens')],
  ['openrouter', 'credit', 'raise that at', fail(403, 'Key limit exceeded (total limit)')],
  [
    'openrouter',
    'flagged',
    '(violence)',
    fail(403, 'No', { metadata: { reasons: ['violence'], flagged_input: 'credit balance' } }),
  ],
  ['openrouter', 'flagged', 'Request blocked', fail(403, 'Request blocked: prompt injection patterns detected')],
  ['openrouter', 'model', 'check its name', fail(400, 'openai/gpt-9 is not a valid model ID')],
  ['openrouter', 'model', 'data policy', fail(404, 'No endpoints found matching your data policy')],
  ['openrouter', 'rejected', '400 Azure: Bad tool schema', relayed(400, 'Bad tool schema')],
  ['openrouter', 'overflow', 'Azure: prompt is too long', relayed(400, 'prompt is too long: 300000 tokens')],
  [
    'openrouter',
    'rate-limit',
    'busy upstream',
    fail(429, 'Provider returned error', { metadata: { raw: 'busy upstream' } }),
  ],
  ['openrouter', 'down', '408 Timed out', fail(408, 'Timed out')],
  [
    'openrouter',
    'down',
    '502 Bad gateway',
    { status: 502, html: '<html><title>Bad gateway</title><p>Long</p></html>' },
  ],
  ['openrouter', 'credit', '402 No credit', { json: { error: { code: 402, message: 'No credit' } } }],
  [
    'openrouter',
    'down',
    /^Host melted$/,
    { events: [{ error: { code: 502, message: 'Provider returned error', metadata: { raw: 'Host melted' } } }] },
  ],
  ['openrouter', 'flagged', 'content_filter', finish('content_filter')],
  ['openrouter', 'flagged', 'I will not', finish('stop', { refusal: 'I will not' })],
  ['openrouter', 'output-limit', 'maxOutputTokens', finish('length', { reasoning: 'Hmm' })],
  ['anthropic', 'key', 'ANTHROPIC_API_KEY', anthropic(401, 'authentication_error', 'invalid x-api-key')],
  ['anthropic', 'credit', 'too low', anthropic(400, 'invalid_request_error', 'Your credit balance is too low')],
  [
    'anthropic',
    'credit',
    'usage limits',
    anthropic(400, 'invalid_request_error', 'You have reached your API usage limits'),
  ],
  ['anthropic', 'access', 'may not use it', anthropic(403, 'permission_error', 'No permission')],
  ['anthropic', 'model', '404 model: x', anthropic(404, 'not_found_error', 'model: x')],
  ['anthropic', 'overflow', '413', anthropic(413, 'request_too_large', 'Too big')],
  [
    'anthropic',
    'thinking',
    'signature',
    anthropic(400, 'invalid_request_error', 'Invalid signature in thinking block'),
  ],
  ['anthropic', 'down', '529 Overloaded', anthropic(529, 'overloaded_error', 'Overloaded')],
  ['anthropic', 'down', /^Overloaded$/, { events: [anthropic(0, 'overloaded_error', 'Overloaded').json] }],
  ['anthropic', 'flagged', 'refusal', stopped('refusal')],
  ['anthropic', 'output-limit', 'thinking', stopped('max_tokens')],
  ['anthropic', 'overflow', 'context_window', stopped('model_context_window_exceeded')],
  ['openai', 'credit', 'out of credit', fail(429, 'You exceeded your quota', { type: 'insufficient_quota' })],
  ['openai', 'credit', 'out of credit', fail(429, 'No', { code: 'project_spend_limit_exceeded' })],
  ['openai', 'rate-limit', 'too many tokens', fail(429, 'Rate limit: too many tokens a minute')],
  ['openai', 'access', 'Country', fail(403, 'Country, region, or territory not supported')],
  ['openai', 'overflow', 'Too long', fail(400, 'Too long', { code: 'context_length_exceeded' })],
  ['openai', 'flagged', 'declined', fail(400, 'Invalid prompt', { code: 'invalid_prompt' })],
  ['openai', 'flagged', 'content_filter', incomplete('content_filter')],
  ['openai', 'output-limit', 'thinking', incomplete('max_output_tokens')],
  ['google', 'key', 'GEMINI_API_KEY', fail(400, 'No', { details: [{ reason: 'API_KEY_INVALID' }] })],
  ['google', 'key', 'leaked', fail(403, 'Your API key was reported as leaked')],
  ['google', 'access', 'billing', fail(400, 'Turn on billing', { status: 'FAILED_PRECONDITION' })],
  ['google', 'down', '503 Overloaded', fail(503, 'Overloaded', { status: 'UNAVAILABLE' })],
  ['google', 'flagged', 'OTHER', { events: [{ promptFeedback: { blockReason: 'OTHER' } }] }],
  ['google', 'flagged', 'RECITATION', candidate('RECITATION')],
  ['google', 'garbled', 'MALFORMED', candidate('MALFORMED_FUNCTION_CALL')],
  ['google', 'output-limit', 'thinking', candidate('MAX_TOKENS')],
  ['zai', 'credit', 'out of credit', fail(429, '余额不足', { code: '1113' })],
  ['zai', 'flagged', 'declined', fail(400, '敏感内容', { code: '1301' })],
  ['zai', 'flagged', 'sensitive', finish('sensitive')],
  ['zai', 'down', 'network_error', finish('network_error')],
  ['local', 'key', 'models.providers.local.apiKey', fail(401, 'Invalid API Key')],
  ['local', 'model', 'not found', { status: 404, json: { error: 'model "qwen3:8b" not found' } }],
  ['local', 'overflow', 'context size', fail(400, 'the request exceeds the available context size')],
])('%s: %s, with "%s"', async (provider, cause, words, given) => {
  expect(await call(provider, given)).toMatchObject({
    cause,
    reason: expect.toSatisfy((reason) => (words.test ? words.test(reason) : reason.includes(words))),
  });
  expect(requests).toHaveLength(1);
});

test.each([
  ['anthropic', anthropic(400, 'invalid_request_error', 'Could not process image')],
  ['anthropic', anthropic(413, 'request_too_large', 'Too big')],
  ['openrouter', fail(404, 'No endpoints found that support image input')],
  ['local', fail(500, 'image input is not supported')],
])('%s: an image is suspected only if one was sent (%#)', async (provider, given) => {
  const images = new Map([[IMAGE, { data: 'AAAA', mimeType: 'image/png' }]]);
  expect(await call(provider, given, { images })).toMatchObject({ cause: 'image' });
  expect(await call(provider, given)).not.toMatchObject({ cause: 'image' });
});

test.each([
  ['openrouter', 3, fail(429, 'Slow down', {}, { 'retry-after': '0' })],
  ['openrouter', 3, fail(402, 'Too much in flight', {}, { 'retry-after': '0' })],
  ['openai', 3, fail(503, 'Slow down', {}, { 'retry-after-ms': '5' })],
  ['anthropic', 3, fail(429, 'Slow down', {}, { 'retry-after': new Date(0).toUTCString() })],
  ['google', 3, fail(429, 'Slow down', { details: [{ retryDelay: '0.01s' }] })],
  ['openrouter', 1, fail(429, 'Slow down', {}, { 'retry-after': '90' })],
  ['openrouter', 1, fail(429, 'Slow down', {}, { 'retry-after': 'soon' })],
])('%s is asked %i times when it says how long to wait (%#)', async (provider, count, given) => {
  await call(provider, given);
  expect(requests).toHaveLength(count);
});

test.each([
  [
    'anthropic',
    'off',
    { messages: expect.arrayContaining([expect.objectContaining({ output_config: { effort: 'low' } })]) },
  ],
  ['anthropic/claude-opus-4-5', 'off', { thinking: { type: 'disabled' } }],
  ['anthropic/claude-next', 'high', { thinking: { type: 'adaptive' }, output_config: { effort: 'high' } }],
  ['openrouter', 'off', { reasoning: { effort: 'none' } }],
  ['openrouter', 'minimal', { reasoning: { effort: 'low' } }],
  ['openrouter/anthropic/claude-opus-5.5', 'off', { reasoning: { effort: 'low' } }],
  ['openrouter/z-ai/glm-5.3-flash', 'medium', { reasoning: { effort: 'low' } }],
  ['openrouter/deepseek/deepseek-v4-flash', 'minimal', { reasoning: { effort: 'high' } }],
  ['openrouter/new/model', 'high', { reasoning: { effort: 'high' } }],
  ['openai/gpt-next', 'high', { reasoning: { effort: 'high' } }],
  ['google', 'off', { generationConfig: { thinkingConfig: { thinkingLevel: 'LOW' } } }],
  ['zai', 'off', { thinking: { type: 'enabled' }, reasoning_effort: 'low' }],
  ['local', 'high', { reasoning_effort: 'high', path: '/v1/chat/completions', max_tokens: 1024 }],
])('%s with thinking %s is asked for its nearest level', async (model, thinking, expected) => {
  await call(model, fail(500, 'Enough'), { thinking });
  expect(requests[0]).toMatchObject(expected);
});

test.each(['openrouter/new/model', 'local'])('%s is told nothing of thinking while that is off', async (model) => {
  await call(model, fail(500, 'Enough'));
  expect(JSON.stringify(requests)).not.toContain('reasoning');
});
