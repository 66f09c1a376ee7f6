import type { Config } from '../schema/index.ts';
import type { OwnServer, ProviderId } from '../schema/models.ts';

interface Provider {
  keyVariable: string;
  urlVariable: string;
  /** Used when PI_TUI_PROVIDER is set without PI_TUI_MODEL. OpenRouter's comes from the profile. */
  defaultModel?: string;
}

export const PROVIDERS: Record<ProviderId, Provider> = {
  openrouter: { keyVariable: 'OPENROUTER_API_KEY', urlVariable: 'OPENROUTER_BASE_URL' },
  zai: { keyVariable: 'ZAI_API_KEY', urlVariable: 'ZAI_BASE_URL', defaultModel: 'glm-5.3' },
  anthropic: { keyVariable: 'ANTHROPIC_API_KEY', urlVariable: 'ANTHROPIC_BASE_URL', defaultModel: 'claude-sonnet-5-5' },
  openai: { keyVariable: 'OPENAI_API_KEY', urlVariable: 'OPENAI_BASE_URL', defaultModel: 'gpt-6.1-terra' },
  google: { keyVariable: 'GEMINI_API_KEY', urlVariable: 'GEMINI_BASE_URL', defaultModel: 'gemini-3.8-flash' },
};

/** Where the owner of an account adds credit. */
export const BILLING_PAGES: Record<ProviderId, string> = {
  openrouter: 'https://openrouter.ai/settings/credits',
  zai: 'https://z.ai/manage-apikey/billing',
  anthropic: 'https://platform.claude.com/settings/billing',
  openai: 'https://platform.openai.com/settings/organization/billing',
  google: 'https://aistudio.google.com/billing',
};

/** Where an OpenRouter key is made, and its own limit is raised. */
export const KEYS_PAGE = 'https://openrouter.ai/settings/keys';

export function isBuiltIn(provider: string): provider is ProviderId {
  return Object.hasOwn(PROVIDERS, provider);
}

/** Whether Clawdie names this model itself. Any other is the owner's choice. */
export function isDefaultModel(provider: string, model: string): boolean {
  if (provider !== 'openrouter') return isBuiltIn(provider) && PROVIDERS[provider].defaultModel === model;
  return Object.values(PROFILES).some((profile) => Object.values(profile).includes(model));
}

export function listOwnServers({ models }: Config): Map<string, OwnServer> {
  return new Map(Object.entries(models.providers).filter(([name]) => !isBuiltIn(name)) as [string, OwnServer][]);
}

/**
 * OpenRouter's models. Each fallback has another vendor than its chat model. `ceiling` is the most that these cost, in US
 * dollars for a million tokens, and so the most that a successor may.
 */
export const PROFILES = {
  economy: {
    chat: 'z-ai/glm-5.3-flash',
    fallback: 'openai/gpt-6-luna',
    compaction: 'deepseek/deepseek-v4-flash',
    ceiling: { input: 0.11, output: 0.5 },
  },
  balanced: {
    chat: 'openai/gpt-6.1-terra',
    fallback: 'google/gemini-3.8-flash',
    compaction: 'openai/gpt-6-luna',
    ceiling: { input: 1, output: 5 },
  },
  quality: {
    chat: 'anthropic/claude-opus-5.5',
    fallback: 'openai/gpt-6.2-sol',
    compaction: 'anthropic/claude-sonnet-5.5',
    ceiling: { input: 4, output: 20 },
  },
};
