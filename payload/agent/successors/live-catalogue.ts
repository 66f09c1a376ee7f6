import { z } from 'zod';
import { findKey } from '../../config/load-secrets.ts';
import type { ModelRef } from '../../config/models/model-ref.ts';
import { locateOpenRouter, type Vacancy } from '../../config/models/roles.ts';
import type { Handed } from '../../ports/core.ts';

type Needs = Handed<'config' | 'env' | 'secrets'>;

const NOTICE_MS = 30 * 86_400_000;
const LEAST_CONTEXT = 64_000;

const offerSchema = z.object({
  id: z.string(),
  context_length: z.number().nullish(),
  expiration_date: z.string().nullish(),
  supported_parameters: z.array(z.string()).catch([]),
  supported_voices: z.array(z.string()).catch([]),
  architecture: z.object({ output_modalities: z.array(z.string()) }),
  pricing: z.record(z.string(), z.unknown()),
});
const namesSchema = z.object({
  data: z.array(z.object({ id: z.string() })).default([]),
  models: z.array(z.object({ name: z.string() })).default([]),
});

/** The models that the provider offers today in place of one that is gone, best first. */
export async function listCandidates(core: Needs, gone: ModelRef, vacancy: Vacancy, signal: AbortSignal) {
  if (gone.provider !== 'openrouter') return listRelatives(core, gone, signal);
  return rankOffers(await readOffers(core, gone, vacancy.modality, signal), vacancy);
}

/** The voices that a speech model on OpenRouter has. */
export async function listVoices(core: Needs, model: string, signal: AbortSignal): Promise<string[]> {
  const offers = await readOffers(core, { provider: 'openrouter', model }, 'speech', signal);
  return offers.find(({ id }) => id === model)?.supported_voices ?? [];
}

async function readOffers(core: Needs, ref: ModelRef, modality: string, signal: AbortSignal) {
  const url = locateOpenRouter(core, `models?output_modalities=${modality}&sort=most-popular`);
  const { data } = z.object({ data: z.array(z.unknown()) }).parse(await get(core, ref, url, signal));
  return data.flatMap((offer) => offerSchema.safeParse(offer).data ?? []);
}

function rankOffers(offers: z.output<typeof offerSchema>[], { modality, ceiling }: Vacancy): string[] {
  const fit = offers.flatMap(({ id, architecture, pricing, expiration_date, ...offer }) => {
    const [input, output] = [Number(pricing.prompt) * 1e6, Number(pricing.completion) * 1e6];
    const total = Object.values(pricing).reduce<number>(
      (sum, price) => sum + (typeof price === 'string' ? Number(price) : 0),
      0,
    );
    const canTalk = offer.supported_parameters.includes('tools') && (offer.context_length ?? 0) >= LEAST_CONTEXT;
    const isFit =
      architecture.output_modalities.includes(modality) &&
      (modality !== 'text' || canTalk) &&
      // A router has no price of its own, and a free model may be paid for with what it is told.
      /^[\w.-]+\/[\w.-]+$/.test(id) &&
      total > 0 &&
      !(Date.parse(expiration_date ?? '') < Date.now() + NOTICE_MS) &&
      // Rounded, since a price comes in dollars for one token.
      (!ceiling || (Number(input.toFixed(6)) <= ceiling.input && Number(output.toFixed(6)) <= ceiling.output));
    // The popular ones come first, but a far cheaper model is a poor successor.
    return isFit ? { id, rank: ceiling ? Number(output < ceiling.output / 4) : total } : [];
  });
  return fit.sort((a, b) => a.rank - b.rank).map(({ id }) => id);
}

/** The other providers list no prices. The newest model whose name differs only in its numbers is of the same class. */
async function listRelatives(core: Needs, gone: ModelRef, signal: AbortSignal): Promise<string[]> {
  const { baseUrl } = await (await import('../embedded/catalogue.ts')).describeModel(gone, core);
  const path = { anthropic: 'v1/models?limit=1000', google: 'models?pageSize=1000' }[gone.provider] ?? 'models';
  const { data, models } = namesSchema.parse(await get(core, gone, `${baseUrl.replace(/\/+$/, '')}/${path}`, signal));
  const toFamily = (name: string) => name.match(/[a-z]+/gi)?.join('-');
  const toVersion = (name: string) => name.match(/\d+/g)?.join('.') ?? '';
  return [...data.map(({ id }) => id), ...models.map(({ name }) => name.replace(/^models\//, ''))]
    .filter((name) => toFamily(name) === toFamily(gone.model))
    .sort((a, b) => toVersion(b).localeCompare(toVersion(a), 'en', { numeric: true }));
}

async function get(core: Needs, { provider }: ModelRef, url: string, signal: AbortSignal): Promise<unknown> {
  const key = findKey(core, provider).value ?? '';
  const special: Record<string, Record<string, string>> = {
    anthropic: { 'x-api-key': key, 'anthropic-version': '2023-06-01' },
    google: { 'x-goog-api-key': key },
  };
  const headers = special[provider] ?? { authorization: `Bearer ${key}` };
  const response = await fetch(url, { headers, signal: AbortSignal.any([signal, AbortSignal.timeout(30_000)]) });
  if (!response.ok) throw new Error(`${provider} answered ${response.status}`);
  return response.json();
}
