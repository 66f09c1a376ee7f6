import { z } from 'zod';
import { clip } from '../../base/format.ts';
import { findKey } from '../../config/load-secrets.ts';
import type { Embedder } from '../../config/models/choose-embedder.ts';
import { isBuiltIn } from '../../config/models/providers.ts';
import { locateOpenRouter } from '../../config/models/roles.ts';
import type { ForModels, Handed } from '../../ports/core.ts';
import { checkGates, recordUsage } from '../metering.ts';
import { askRole, ModelGone } from '../successors/ask-role.ts';
import { saysGone } from '../successors/succession.ts';

type Needs = Handed<ForModels>;

export interface Errand {
  embedder: Embedder;
  payer: string;
  sessionKey: string;
  signal: AbortSignal;
}

interface Embedded {
  /** Names the model that answered. */
  space: string;
  vectors: number[][];
}

/** The provider objects to the request itself, so repeating it would not help. */
export class TextRefused extends Error {}

const REFUSALS = [400, 403, 413, 422];
const answerSchema = z.object({
  data: z.array(z.object({ index: z.number().optional(), embedding: z.custom<number[]>(isVector) })),
  usage: z.object({ prompt_tokens: z.number().optional(), cost: z.number().nullish() }).nullish(),
});

/** A vector for each text, within the budget. */
export async function embed(core: Needs, errand: Errand, texts: string[]): Promise<Embedded> {
  const { embedder, payer, signal } = errand;
  await checkGates(core, payer, { isFree: !isBuiltIn(embedder.provider) });
  const ask = (model: string) => request(core, errand, model, texts.map(core.redact));
  if (embedder.provider !== 'openrouter') return ask(embedder.model);
  return askRole(
    core,
    { role: 'embedding', choice: { model: embedder.model, setting: 'memory.embeddingModel' }, signal },
    ask,
  );
}

async function request(core: Needs, errand: Errand, model: string, input: string[]): Promise<Embedded> {
  const { provider } = errand.embedder;
  const { value: key, problem } = findKey(core, provider);
  if (!key) throw new Error(problem);
  const response = await fetch(await locate(core, provider, model), {
    method: 'POST',
    headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
    body: JSON.stringify({ model, input, encoding_format: 'float' }),
    signal: errand.signal,
  });
  const body = await response.text();
  if (!response.ok) {
    const Failure = saysGone(response.status, body)
      ? ModelGone
      : REFUSALS.includes(response.status)
        ? TextRefused
        : Error;
    // A refusal may quote the text, which must stay out of the log.
    throw new Failure(`${provider} answered ${response.status} for ${clip(model, 80)}`);
  }
  const { data = [], usage } = answerSchema.safeParse(await new Response(body).json().catch(() => {})).data ?? {};
  const inputTokens = usage?.prompt_tokens ?? Buffer.byteLength(input.join('')) / 4;
  const costUsd = usage?.cost ?? (inputTokens * guessPrice(provider, model)) / 1e6;
  await recordUsage(core, errand.payer, { key: errand.sessionKey }, 'embedding', {
    provider,
    model,
    inputTokens,
    outputTokens: 0,
    costUsd,
  });
  const vectors = data.toSorted((a, b) => (a.index ?? 0) - (b.index ?? 0)).map(({ embedding }) => embedding);
  const size = vectors[0]?.length;
  if (vectors.length !== input.length || vectors.some(({ length }) => length !== size))
    throw new Error(`${provider} did not give one vector of ${model} for each text`);
  return { space: `${provider}/${model} ${size}`, vectors };
}

async function locate(core: Needs, provider: string, model: string): Promise<string> {
  if (provider === 'openrouter') return locateOpenRouter(core, 'embeddings');
  const { baseUrl } = await (await import('../embedded/catalogue.ts')).describeModel({ provider, model }, core);
  return `${baseUrl.replace(/\/+$/, '')}/embeddings`;
}

/** In US dollars for a million tokens, when the answer names no cost. These are OpenAI's two prices. */
function guessPrice(provider: string, model: string): number {
  if (!isBuiltIn(provider)) return 0;
  return model.endsWith('-small') ? 0.02 : 0.13;
}

function isVector(value: unknown): boolean {
  return Array.isArray(value) && value.length > 0 && value.every(Number.isFinite);
}
