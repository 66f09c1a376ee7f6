import type { ModelContext } from './model-ref.ts';
import { PROFILES } from './providers.ts';
import { TRANSCRIBERS } from './transcribers.ts';

/** US dollars for a million tokens. */
interface Price {
  input: number;
  output: number;
}

/** What a model from the provider's live catalogue must be, to succeed those that are retired. */
export interface Vacancy {
  /** Names the successor in the database. */
  name: string;
  /** As OpenRouter's catalogue calls what the model puts out. */
  modality: string;
  /** Without one, the cheapest is taken. */
  ceiling?: Price;
}

interface Role extends Omit<Vacancy, 'name'> {
  /** Completes "For …, I now use". */
  purpose: string;
  /** Names on OpenRouter, each from another vendor. */
  models: readonly [string, string];
}

/** The jobs beside the conversation, which OpenRouter does whoever the chat's provider is. */
export const ROLES = {
  search: {
    purpose: 'web searches',
    modality: 'text',
    models: [PROFILES.economy.fallback, PROFILES.economy.chat],
    ceiling: PROFILES.economy.ceiling,
  },
  embedding: {
    purpose: 'searching the memory by meaning',
    modality: 'embeddings',
    models: ['openai/text-embedding-3-small', 'qwen/qwen3-embedding-4b'],
    ceiling: { input: 0.05, output: 0 },
  },
  transcription: {
    purpose: 'voice notes',
    modality: 'transcription',
    models: TRANSCRIBERS,
  },
  speech: {
    purpose: 'spoken answers',
    modality: 'speech',
    models: ['x-ai/grok-voice-tts-1.0', 'mistralai/voxtral-mini-tts-3-1'],
  },
  pictures: {
    purpose: 'pictures',
    modality: 'image',
    models: ['google/gemini-3.1-flash-image', 'openai/gpt-image-2'],
  },
} satisfies Record<string, Role>;

export function locateOpenRouter({ config, env }: ModelContext, path: string): string {
  const root = config.models.providers.openrouter?.baseUrl ?? env.OPENROUTER_BASE_URL ?? 'https://openrouter.ai/api/v1';
  return `${root.replace(/\/+$/, '')}/${path}`;
}
