import { answerEmbeddings } from './embeddings.ts';
import { listen } from './listen.ts';
import { checkAnswer, findRequestFault, MEDIA_ENDPOINTS } from './openrouter-media.ts';

export const API_KEY = 'sk-or-v1-standinkeyfortestsonly0123456789abcdef';

/** The rest of what `GET /key` always has. */
const KEY_FACTS = {
  ...{ label: 'sk-or-v1-sta...def', limit: null, limit_reset: null, allowed_data_regions: [] },
  ...{ usage: 0, usage_daily: 0, usage_weekly: 0, usage_monthly: 0, include_byok_in_limit: false },
  ...{ byok_usage: 0, byok_usage_daily: 0, byok_usage_weekly: 0, byok_usage_monthly: 0 },
  ...{ creator_user_id: null, organization_id: null, workspace_id: null },
  ...{ is_management_key: false, is_provisioning_key: false },
  free_model_daily_requests: { limit: 50, remaining: 50, used: 0 },
  rate_limit: { interval: '10s', note: '', requests: -1 },
};

/**
 * A streaming chat-completions server, as OpenRouter's. `baseUrl` goes in OPENROUTER_BASE_URL.
 * Each request gets the next answer given to `script(...)`, else that of `respond(request)`, which echoes. An answer is
 * a string, a (possibly async) function of the request, or:
 *
 *   { text, toolCalls: [{ name, arguments }], usage: { prompt_tokens, completion_tokens, cost } }
 *   { text: ['first', promise, 'second'] }   streams in pieces, waiting at each promise
 *   { status: 402, error: 'why' }            an HTTP error, which may have `metadata` and `headers`
 *   { reasoning, finish: 'length' }          thinking, and another reason to end
 *   { text, streamError: 'why' }             an error inside a 200 stream
 *   { text, cut: true }                      the connection drops
 *
 * `requests` holds each body, with `lastText` (the last message, less its origin), `system`, `authorization` and `bytes` added.
 * `GET /key` takes only `key`, and answers with `account`.
 * Speech, transcription and pictures go to `mediaRequests`, with their `path`. `answerMedia(request)` may give an HTTP error, or
 * fields to replace in the usual answer. Both ways are checked against the schemas of OpenRouter's SDK.
 * Requests for embeddings go to `embeddingRequests` and `embed`, which gives the answer's body or `{ status }`.
 * Requests for notes on a session come at times that few tests care about. They go to `noteRequests` and `takeNotes`.
 */
export async function startModelServer({ respond = (request) => `You said: ${request.lastText}`, ...where } = {}) {
  const scripted = [];
  let nextCallId = 1;
  const script = (...answers) => scripted.push(...answers);
  const model = { requests: [], respond, script, noteRequests: [], takeNotes: () => 'NOTHING' };
  Object.assign(model, { embeddingRequests: [], embed: answerEmbeddings });
  Object.assign(model, { key: API_KEY, account: { limit_remaining: null, is_free_tier: false } });
  Object.assign(model, { mediaRequests: [], answerMedia: () => undefined });

  const server = await listen(async (incoming, response, bytes) => {
    if (incoming.url.endsWith('/key')) {
      if (incoming.headers.authorization !== `Bearer ${model.key}`) return refuse(response, 401, 'User not found.');
      return response.end(JSON.stringify({ data: { ...KEY_FACTS, ...model.account } }));
    }
    const path = incoming.url.replace('/api/v1/', '');
    if (MEDIA_ENDPOINTS[path]) return serveMedia(model, { ...incoming.headers, path }, JSON.parse(bytes), response);
    if (incoming.url.endsWith('/embeddings')) {
      model.embeddingRequests.push(JSON.parse(bytes));
      const answer = model.embed(JSON.parse(bytes));
      return answer.status ? refuse(response, answer.status) : response.end(JSON.stringify(answer));
    }
    if (!incoming.url.endsWith('/chat/completions')) return refuse(response, 404, 'Not Found');
    const body = JSON.parse(bytes);
    const request = {
      ...body,
      lastText: textOf(body.messages.at(-1)).replace(/^\[[^\]\n]* \d\d:\d\d\] /, ''),
      system: textOf(body.messages[0]),
      authorization: incoming.headers.authorization,
      bytes: bytes.length,
    };
    const wantsNotes = request.system.startsWith('Take notes on this conversation');
    (wantsNotes ? model.noteRequests : model.requests).push(request);
    const fault = findPairingFault(body.messages);
    if (fault) return refuse(response, 400, fault);
    const next = wantsNotes ? model.takeNotes : (scripted.shift() ?? model.respond);
    const given = await (typeof next === 'function' ? next(request) : next);
    const answer = typeof given === 'string' ? { text: given } : given;
    if (answer.status) return refuse(response, answer.status, answer.error, answer);

    response.writeHead(200, { 'content-type': 'text/event-stream' });
    const head = { id: 'gen-1', object: 'chat.completion.chunk', created: 1, model: body.model };
    const send = (chunk) =>
      new Promise((sent) => response.write(`data: ${JSON.stringify({ ...head, ...chunk })}\n\n`, sent));
    const delta = (change, finish_reason = null) => send({ choices: [{ index: 0, delta: change, finish_reason }] });
    await delta({ role: 'assistant', content: '' });
    if (answer.reasoning) await delta({ reasoning: answer.reasoning });
    for (const piece of [answer.text ?? []].flat())
      await (typeof piece === 'string' ? delta({ content: piece }) : piece);
    for (const [index, call] of (answer.toolCalls ?? []).entries()) {
      const called = { name: call.name, arguments: JSON.stringify(call.arguments ?? {}) };
      await delta({ tool_calls: [{ index, id: `call_${nextCallId++}`, type: 'function', function: called }] });
    }
    if (answer.cut) return response.destroy();
    if (answer.streamError) {
      const choices = [{ index: 0, delta: { content: '' }, finish_reason: 'error' }];
      await send({ error: { code: 502, message: answer.streamError }, choices });
      return response.end();
    }
    await delta({}, answer.finish ?? (answer.toolCalls ? 'tool_calls' : 'stop'));
    const usage = { prompt_tokens: 100, completion_tokens: 20, ...answer.usage };
    await send({ choices: [], usage: { total_tokens: usage.prompt_tokens + usage.completion_tokens, ...usage } });
    response.end('data: [DONE]\n\n');
  }, where);

  return Object.assign(model, server, { baseUrl: `${server.url}/api/v1` });
}

async function serveMedia(model, { path, authorization }, body, response) {
  const endpoint = MEDIA_ENDPOINTS[path];
  model.mediaRequests.push({ path, authorization, ...body });
  const fault = await findRequestFault(endpoint.request, body);
  if (fault) return refuse(response, 400, fault);
  const answer = { ...endpoint.answer(body), ...(await model.answerMedia({ path, ...body })) };
  if (answer.status) return refuse(response, answer.status, answer.error);
  if (endpoint.response) await checkAnswer(endpoint.response, answer);
  response
    .writeHead(200, { 'content-type': answer.type ?? 'application/json' })
    .end(answer.bytes ?? JSON.stringify(answer));
}

export function textOf({ content }) {
  return Array.isArray(content) ? content.map((part) => part.text ?? '').join('') : (content ?? '');
}

function refuse(response, status, message = 'Refused', { metadata, headers } = {}) {
  response.writeHead(status, { 'content-type': 'application/json', ...headers });
  response.end(JSON.stringify({ error: { code: status, message, metadata } }));
}

/** Providers refuse a tool call without its result, and a result without its call. */
function findPairingFault(messages) {
  let open = new Set();
  for (const message of messages) {
    if (message.role === 'tool') {
      if (!open.delete(message.tool_call_id)) return 'A tool message must answer a preceding tool call';
    } else if (open.size > 0) break;
    else open = new Set(message.tool_calls?.map(({ id }) => id));
  }
  return open.size > 0 ? 'Each tool call must be followed by its result' : undefined;
}
