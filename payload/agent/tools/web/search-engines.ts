import { z } from 'zod';
import { parseJson } from '../../../../contract/parse-json.ts';
import { clip } from '../../../base/format.ts';
import { describeError } from '../../../base/logger.ts';
import { followSignal } from '../../../base/timing.ts';
import { BILLING_PAGES } from '../../../config/models/providers.ts';
import { locateOpenRouter } from '../../../config/models/roles.ts';
import { resolveSecret } from '../../../config/secrets/resolve.ts';
import type { Handed } from '../../../ports/core.ts';
import type { Usage } from '../../../ports/runtime.ts';
import { askRole, ModelGone } from '../../successors/ask-role.ts';
import { saysGone } from '../../successors/succession.ts';

type Needs = Handed<'config' | 'env' | 'db' | 'log' | 'secrets' | 'redactor' | 'notifyOperator'>;

interface Search {
  core: Needs;
  query: string;
  signal: AbortSignal;
  record(usage: Usage): Promise<void>;
}

interface Hit {
  url: string;
  title?: string | null;
  excerpt?: string | null;
}

const RESULTS = 8;
/** Brave's answer does not say what it cost. */
const BRAVE_USD = 0.005;
const NO_TOKENS = { model: 'search', inputTokens: 0, outputTokens: 0 };
const INSTRUCTION =
  "Search the web once, with the user's text as the query. Then list every result as a link, and say no more.";
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#x27': "'", '#39': "'" };

const text = z.string().nullish();
const result = z.object({ url: z.string(), title: text, content: text, description: text });
const count = z.number().catch(0);
const completion = z.object({
  choices: z.array(
    z.object({ message: z.object({ annotations: z.array(z.object({ url_citation: result.optional() })).nullish() }) }),
  ),
  usage: z.object({ prompt_tokens: count, completion_tokens: count, cost: count }).optional(),
});

export const ENGINES = { openrouter: searchOpenRouter, searxng: searchSearxng, brave: searchBrave };

function searchOpenRouter(search: Search): Promise<Hit[]> {
  const { core, signal } = search;
  const model = core.config.tools.web.search.model?.replace(/^openrouter\/(?=.+\/)/, '');
  const choice = { model, setting: 'tools.web.search.model' };
  return askRole(core, { role: 'search', choice, signal }, (found) => searchWith(search, found));
}

async function searchWith(search: Search, model: string): Promise<Hit[]> {
  const { secrets } = search.core;
  const headers = { authorization: `Bearer ${secrets.openrouter.value}`, 'content-type': 'application/json' };
  const messages = [
    { role: 'system', content: INSTRUCTION },
    { role: 'user', content: search.query },
  ];
  // A model's own search would give no excerpts.
  const engine = { engine: 'exa', max_results: RESULTS };
  const byTool = { tools: [{ type: 'openrouter:web_search', parameters: { ...engine, max_total_results: RESULTS } }] };
  // With the server tool the model may choose not to search. The older plugin always does.
  for (const way of [byTool, { plugins: [{ id: 'web', ...engine }] }]) {
    const body = JSON.stringify({ model, messages, max_tokens: 1500, ...way });
    const advice = {
      401: 'Send /key to replace OPENROUTER_API_KEY.',
      402: `The account is out of credit. Add some at ${BILLING_PAGES.openrouter}`,
    };
    const url = new URL(locateOpenRouter(search.core, 'chat/completions'));
    const { choices, usage } = await ask(
      search,
      'OpenRouter',
      url,
      { method: 'POST', headers, body },
      completion,
      advice,
    );
    const tokens = { inputTokens: usage?.prompt_tokens ?? 0, outputTokens: usage?.completion_tokens ?? 0 };
    await search.record({ provider: 'openrouter', model, ...tokens, costUsd: usage?.cost ?? 0 });
    const cited = choices[0]?.message.annotations?.flatMap(({ url_citation }) => url_citation ?? []) ?? [];
    if (cited.length > 0) return cited.map((hit) => ({ ...hit, excerpt: hit.content }));
  }
  return [];
}

async function searchSearxng(search: Search): Promise<Hit[]> {
  const base = search.core.config.tools.web.search.searxngUrl?.replace(/\/search\/?$/, '') ?? '';
  const url = locate(base, 'search', { q: search.query, format: 'json' });
  const advice = { 403: 'Add json to search.formats in its settings.yml.' };
  const { results } = await ask(search, 'SearXNG', url, {}, z.object({ results: z.array(result) }), advice);
  await search.record({ provider: 'searxng', ...NO_TOKENS, costUsd: 0 });
  return results.slice(0, RESULTS).map((hit) => ({ ...hit, excerpt: hit.content }));
}

async function searchBrave(search: Search): Promise<Hit[]> {
  const { config, env, redactor } = search.core;
  const { braveKey = env.BRAVE_API_KEY ?? '', braveUrl } = config.tools.web.search;
  const key = await resolveSecret(braveKey, config, env);
  redactor.add(key);
  const url = locate(braveUrl, 'web/search', { q: search.query, count: String(RESULTS) });
  const headers = { accept: 'application/json', 'x-subscription-token': key };
  const check = 'Check tools.web.search.braveKey, or BRAVE_API_KEY.';
  const schema = z.object({ web: z.object({ results: z.array(result) }).optional() });
  const { web } = await ask(search, 'Brave', url, { headers }, schema, { 401: check, 403: check, 422: check });
  await search.record({ provider: 'brave', ...NO_TOKENS, costUsd: BRAVE_USD });
  const toPlain = (html?: string | null) =>
    html?.replace(/<\/?strong>/g, '').replace(/&(#?\w+);/g, (whole, name) => ENTITIES[name] ?? whole);
  return (web?.results ?? []).map(({ url, title, description }) => ({
    url,
    title: toPlain(title),
    excerpt: toPlain(description),
  }));
}

function locate(base: string, path: string, query: Record<string, string> = {}): URL {
  return new URL(`${path}?${new URLSearchParams(query)}`.replace(/\?$/, ''), base.replace(/\/*$/, '/'));
}

/** `advice` says what to do about each status. */
async function ask<Shape>(
  { core, signal }: Search,
  name: string,
  url: URL,
  request: RequestInit,
  schema: z.ZodType<Shape>,
  advice: Record<number, string>,
): Promise<Shape> {
  const { timeoutSeconds } = core.config.tools.web;
  const { controller, release } = followSignal(signal);
  const timer = setTimeout(
    () => controller.abort(new Error(`no answer in ${timeoutSeconds} s`)),
    timeoutSeconds * 1000,
  );
  const { status, body } = await fetch(url, { ...request, signal: controller.signal })
    .then(async (response) => ({ status: response.status, body: await response.text() }))
    .catch((error) => {
      throw new Error(`The search failed: ${name} cannot be reached (${describeError(error?.cause ?? error)}).`);
    })
    .finally(() => {
      clearTimeout(timer);
      release();
    });
  const answer = schema.safeParse(parseJson(body));
  if (status < 300 && answer.success) return answer.data;
  const Failure = saysGone(status, body) ? ModelGone : Error;
  throw new Failure(`The search failed: ${name} answered ${status}, ${clip(body, 200)} ${advice[status] ?? ''}`.trim());
}
