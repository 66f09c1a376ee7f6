import type { Link } from '../../../contract/machine-status.ts';
import { parseJson } from '../../../contract/parse-json.ts';
import { findKey } from '../../config/load-secrets.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import { isBuiltIn, listOwnServers, PROVIDERS } from '../../config/models/providers.ts';
import type { ProviderId } from '../../config/schema/models.ts';
import type { Handed } from '../../ports/core.ts';
import { askServer } from './ask-server.ts';

export type Verdict = Pick<Link, 'state' | 'detail' | 'fix'> & {
  isUnreached?: boolean;
  account?: Record<string, unknown>;
};

const bearer = (key: string) => ({ authorization: `Bearer ${key}` });

/** For each provider, a request that needs the key and costs nothing. */
const CHECKS: Record<ProviderId, { root: string; path: string; headers(key: string): Record<string, string> }> = {
  openrouter: { root: 'https://openrouter.ai/api/v1', path: '/key', headers: bearer },
  zai: { root: 'https://api.z.ai/api/coding/paas/v4', path: '/models', headers: bearer },
  openai: { root: 'https://api.openai.com/v1', path: '/models', headers: bearer },
  anthropic: {
    root: 'https://api.anthropic.com',
    path: '/v1/models?limit=1',
    headers: (key) => ({ 'x-api-key': key, 'anthropic-version': '2023-06-01' }),
  },
  google: {
    root: 'https://generativelanguage.googleapis.com/v1beta',
    path: '/models?pageSize=1',
    headers: (key) => ({ 'x-goog-api-key': key }),
  },
};

/** Asks the chat model's provider whether it takes the key. It calls no model. */
export async function checkKey(core: Handed<'config' | 'env' | 'secrets' | 'stopping'>): Promise<Verdict> {
  const { config } = core;
  const { runtime } = config.agents.defaults;
  if (runtime !== 'embedded') return { state: 'waiting', detail: `${runtime} checks its own login when it is used.` };
  const [{ provider }] = chooseChatModels(core);
  const source = provider === 'openrouter' ? ' You can make one at openrouter.ai/keys.' : '';
  const replace = `Send /key to the assistant in your private chat, and then a working key.${source}`;
  const key = findKey(core, provider);
  if (key.value === undefined) return { state: 'failed', detail: key.problem, fix: replace };
  return tryKey(core, provider, key.value, replace);
}

/** `replace` is the fix for a key that will never work. */
export async function tryKey(
  core: Handed<'config' | 'env' | 'stopping'>,
  provider: string,
  key: string,
  replace?: string,
): Promise<Verdict> {
  const { url, headers } = describeRequest(core, provider, key);
  const answer = await askServer(url, { headers }, core.stopping);
  if (answer.fault) {
    const { host } = new URL(url);
    const fix = `Check that ${host} is up, and that nothing on your network blocks it.`;
    return { state: 'failed', detail: `${host} cannot be reached (${answer.code}).`, fix, isUnreached: true };
  }
  // Google answers 400.
  if (answer.status === 401 || answer.body.includes('API_KEY_INVALID')) {
    return { state: 'failed', detail: `${provider} rejects the key.`, fix: replace };
  }
  if (answer.status !== 200) {
    return { state: 'waiting', detail: `${provider} did not say whether it takes the key (HTTP ${answer.status}).` };
  }
  const { data } = (parseJson(answer.body) ?? {}) as { data?: Record<string, unknown> };
  if (data?.is_management_key || data?.is_provisioning_key) {
    return { state: 'failed', detail: 'It is a management key, which cannot call models.', fix: replace };
  }
  if (typeof data?.limit_remaining === 'number' && data.limit_remaining <= 0) {
    return {
      state: 'failed',
      detail: 'Its spending limit is used up.',
      fix: 'Raise it at openrouter.ai/keys.',
      account: data,
    };
  }
  const caution = data?.is_free_tier ? ', but the account has never bought credit' : '';
  return { state: 'ok', detail: `${provider} takes the key${caution}.`, account: data };
}

function describeRequest({ config, env }: Handed<'config' | 'env'>, provider: string, key: string) {
  const trim = (root: string) => root.replace(/\/+$/, '');
  if (isBuiltIn(provider)) {
    const { root, path, headers } = CHECKS[provider];
    const chosen = config.models.providers[provider]?.baseUrl ?? env[PROVIDERS[provider].urlVariable] ?? root;
    return { url: trim(chosen) + path, headers: headers(key) };
  }
  const root = new URL(listOwnServers(config).get(provider)?.baseUrl as string);
  return { url: `${trim(root.href)}${root.pathname === '/' ? '/v1' : ''}/models`, headers: bearer(key) };
}
