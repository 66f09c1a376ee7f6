import { createHash } from 'node:crypto';
import { findKey } from '../config/load-secrets.ts';
import { chooseChatModels } from '../config/models/choose-models.ts';
import { formatRef, type ModelRef, parseModelRef } from '../config/models/model-ref.ts';
import { isDefaultModel } from '../config/models/providers.ts';
import type { Handed } from '../ports/core.ts';
import { listChosenModels } from '../store/chat-settings.ts';
import { type Cooldown, readCooldowns, saveCooldown } from '../store/cooldowns.ts';
import { type ProviderFailure, readFailure, readLastSuccess, saveFailure } from '../store/provider-failures.ts';

type Context = Handed<'config' | 'env' | 'db' | 'secrets'>;

export interface ProviderState {
  /** Or the name of the agent CLI. */
  provider: string;
  /** `failing`: its last call, or that of a chat's model, met an outage. `untried`: nothing is known yet of this key. */
  state: 'ok' | 'untried' | 'no-key' | 'key-rejected' | 'failing';
  /** One sentence. For a fault it gives the cause, and the fix if there is one. */
  detail: string;
  /** The sessions that have chosen one of its models with `/model`. */
  chosenBy?: string[];
  lastSuccessAt?: Date;
  /** Kept after the provider has recovered. */
  lastFailure?: Omit<ProviderFailure, 'at' | 'keyMark'> & { at: Date };
}

/**
 * The provider of the main session's model first, then those that other chats have chosen, then those of the fallbacks
 * that have a key. Calls no model.
 */
export async function readProviderStates(context: Context): Promise<ProviderState[]> {
  const { config, db } = context;
  const { runtime } = config.agents.defaults;
  if (runtime !== 'embedded') return [await readProviderState(context, runtime)];
  const [chosen, cooldowns] = await Promise.all([listChosenModels(db), readCooldowns(db)]);
  const [first, ...fallbacks] = chooseChatModels(context, chosen.get(config.session.mainKey));
  const choices = [...chosen].flatMap(([key, typed]) => readChoice(context, typed).map((ref) => ({ key, ref })));
  const wanted = [first, ...choices.map(({ ref }) => ref)];

  const providers = [...new Set([...wanted, ...fallbacks].map(({ provider }) => provider))];
  const states = providers.map(async (provider): Promise<ProviderState | []> => {
    const models = wanted.filter((ref) => ref.provider === provider);
    const chosenBy = choices.filter(({ ref }) => ref.provider === provider).map(({ key }) => key);
    const { problem } = findKey(context, provider);
    if (problem) return models.length > 0 ? { provider, chosenBy, state: 'no-key', detail: problem } : [];
    const found = { ...(await readProviderState(context, provider)), chosenBy };
    // A fallback at the same provider may have answered since, which mends nothing but doubts about the key.
    const outage = models
      .flatMap((ref) => {
        const failure = cooldowns.get(formatRef(ref))?.failure;
        // A default that is retired has a successor, and leaves nothing to mend.
        return failure && !(failure.cause === 'model' && isDefaultModel(provider, ref.model)) ? failure : [];
      })
      .find(({ cause, keyMark }) => cause !== 'key' && keyMark === markKey(context, provider));
    return found.state === 'ok' && outage ? { ...found, ...judgeFailure(outage) } : found;
  });
  return (await Promise.all(states)).flat();
}

export function isFaulty({ state }: ProviderState): boolean {
  return state !== 'ok' && state !== 'untried';
}

export async function noteOutage(
  context: Context,
  ref: ModelRef,
  outage: Pick<ProviderFailure, 'cause' | 'reason'>,
  cooldown: Cooldown,
): Promise<void> {
  const failure = { ...outage, at: Date.now(), model: formatRef(ref), keyMark: markKey(context, ref.provider) };
  await saveCooldown(context.db, failure.model, { ...cooldown, failure });
  await saveFailure(context.db, ref.provider, failure);
}

/** Whether the model is asked last for now. A new key gets its chance at once. */
export function isCoolingDown(context: Context, cooldown: Cooldown | undefined): boolean {
  if (!cooldown || cooldown.until <= Date.now()) return false;
  const { failure } = cooldown;
  return !failure || failure.keyMark === markKey(context, failure.model.split('/')[0] as string);
}

/** A choice can outlive its provider's entry in clawdie.json. That chat's own replies then say so. */
function readChoice(context: Context, typed: string): ModelRef[] {
  try {
    return [parseModelRef(typed, context)];
  } catch {
    return [];
  }
}

async function readProviderState(context: Context, provider: string): Promise<ProviderState> {
  const { db } = context;
  const [failure, lastSuccessAt] = await Promise.all([readFailure(db, provider), readLastSuccess(db, provider)]);
  const untried = { provider, lastSuccessAt, state: 'untried', detail: 'It has not been called yet.' } as const;
  const working = { ...untried, state: 'ok', detail: 'It answered its last call.' } as const;
  if (!failure) return lastSuccessAt ? working : untried;
  const fault = judgeFailure(failure);
  const { lastFailure } = fault;
  if (lastSuccessAt && lastSuccessAt >= lastFailure.at) return { ...working, lastFailure };
  if (failure.keyMark !== markKey(context, provider))
    return { ...untried, lastFailure, detail: 'It has not been called since its key was changed.' };
  return { provider, lastSuccessAt, ...fault };
}

function judgeFailure({ model, cause, reason, at }: ProviderFailure) {
  return {
    state: cause === 'key' ? ('key-rejected' as const) : ('failing' as const),
    detail: `${model} failed: ${reason}`,
    lastFailure: { model, cause, reason, at: new Date(at) },
  };
}

/** Tells one key from another, and gives neither away. */
export function markKey(context: Omit<Context, 'db'>, provider: string): string {
  const { value = '' } = findKey(context, provider);
  return createHash('sha256').update(value).digest('hex').slice(0, 6);
}
