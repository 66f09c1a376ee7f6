import type * as pi from '@earendil-works/pi-ai';
import { findKey } from '../../config/load-secrets.ts';
import { describeChatVacancy } from '../../config/models/choose-models.ts';
import { formatRef, type ModelRef } from '../../config/models/model-ref.ts';
import { isBuiltIn, isDefaultModel } from '../../config/models/providers.ts';
import { toMilliseconds } from '../../config/schema/values.ts';
import type { Handed } from '../../ports/core.ts';
import { endCooldown, readCooldowns, saveCooldown } from '../../store/cooldowns.ts';
import { insist } from '../../store/database/insist.ts';
import { CallRefused, Unanswered } from '../metering.ts';
import { isCoolingDown, noteOutage } from '../provider-states.ts';
import { findCandidates, keepSuccessor, recallSuccessor } from '../successors/succession.ts';
import { type Failure, isFailure, isOutage } from './find-failure.ts';

type Needs = Handed<'config' | 'env' | 'db' | 'log' | 'secrets' | 'redact' | 'notifyOperator'>;

type Attempt = Failure & { model: ModelRef; name: string; since?: number };

const LONGEST_WAIT_MS = 86_400_000;

export class NoAnswer extends Unanswered {
  readonly wasFlagged: boolean;

  constructor(attempts: Attempt[]) {
    const ofAccount = attempts.filter(({ cause }) => cause === 'credit' || cause === 'key');
    // The trouble of an account is said once, however many of its models were asked.
    const lines = new Set(
      attempts.map((one) => `${ofAccount.includes(one) ? one.model.provider : one.name}: ${one.reason}`),
    );
    const [lasting] = ofAccount;
    super(['No model replied.', ...lines].join('\n'), lasting && `${lasting.cause}:${lasting.name}:${lasting.since}`);
    this.wasFlagged = attempts.some(({ cause }) => cause === 'flagged');
  }
}

/**
 * Asks each model once, those that are cooling down last. If the provider has none of them any more, it asks their
 * successors. The operator hears of each outage once.
 */
export async function askWithFallback(
  core: Needs,
  models: ModelRef[],
  signal: AbortSignal,
  ask: (model: ModelRef) => Promise<pi.AssistantMessage | Failure>,
): Promise<pi.AssistantMessage> {
  const cooldowns = await insist(() => readCooldowns(core.db), signal);
  const isCooling = (model: ModelRef) => Number(isCoolingDown(core, cooldowns.get(formatRef(model))));
  // A fallback without a key was never set up. A first choice without one is worth a word.
  const usable = models.filter((model, at) => at === 0 || findKey(core, model.provider).value);
  const attempts: Attempt[] = [];
  let refusal: CallRefused | undefined;

  const vacancy = describeChatVacancy(core);
  const wasGone = (model: ModelRef) => cooldowns.get(formatRef(model))?.failure?.cause === 'model';
  // What is said to the operator's own server goes to no model that they have not named.
  const lead = usable.every(({ provider }) => isBuiltIn(provider)) ? usable[0] : undefined;

  async function* listModels(): AsyncGenerator<ModelRef> {
    const kept = lead && usable.every(wasGone) ? await recallSuccessor(core, lead, vacancy) : undefined;
    const known = [...usable, ...(kept ? [kept] : [])];
    yield* known.toSorted((a, b) => isCooling(a) - isCooling(b));
    if (lead && !refusal && attempts.every(({ cause }) => cause === 'model'))
      yield* await findCandidates(core, lead, vacancy, known, signal);
  }

  for await (const model of listModels()) {
    // A spent budget leaves the models that cost nothing.
    if (refusal && isBuiltIn(model.provider)) continue;
    const name = formatRef(model);
    // A failure is held against the key that was sent, which may be replaced while the model is asked.
    const asked = { ...core, secrets: { ...core.secrets } };
    const answer = await ask(model).catch((error) => {
      if (!(error instanceof CallRefused)) throw error;
      refusal = error;
    });
    if (!answer) continue;
    if (isFailure(answer)) {
      const failure = { ...answer, reason: core.redact(answer.reason).slice(0, 500) };
      core.log.warn(`${name} failed: ${failure.reason}`);
      const since = await insist(() => noteFailure(asked, model, failure, cooldowns.get(name)?.since), signal);
      attempts.push({ ...failure, model, name, since });
      continue;
    }
    if (cooldowns.has(name)) await insist(() => endCooldown(core.db, name), signal);
    if (lead && !usable.includes(model)) await insist(() => keepSuccessor(core, lead, vacancy, model), signal);
    for (const [notice, key] of wordNotices(attempts, name))
      await insist(() => core.notifyOperator(notice, key), signal);
    return answer;
  }
  throw refusal ?? new NoAnswer(attempts);
}

/** Each with the key that keeps it from being sent twice. */
function wordNotices(attempts: Attempt[], successor: string): [string, string][] {
  const lasting = attempts.filter(({ since }) => since);
  const retired = lasting.filter(
    ({ cause, model }) => cause === 'model' && isDefaultModel(model.provider, model.model),
  );
  const notices = lasting
    .filter((attempt) => !retired.includes(attempt))
    .map(({ name, reason, cause, since }): [string, string] => {
      const offer = cause === 'model' ? ` To keep it in this chat for good, send /model ${successor}` : '';
      const notice = `${name} failed: ${reason}\nI am using the fallback ${successor} until it works again.${offer}`;
      return [notice, `fallback:${name}:${since}`];
    });
  if (retired.length === 0) return notices;
  const names = retired.map(({ name }) => name).join(' or ');
  const notice = `The provider no longer offers ${names}, so I now use ${successor}. You need do nothing.`;
  return [...notices, [notice, `retired:${successor}`]];
}

/** Returns when the trouble began, or nothing if it ends with this request. */
async function noteFailure(
  core: Needs,
  model: ModelRef,
  { cause, reason, retryAfterMs = 0 }: Failure,
  since = Date.now(),
) {
  if (isOutage(cause)) {
    const usualMs = toMilliseconds(core.config.agents.defaults.fallbackCooldown);
    // A rate limit says when it ends. A missing key costs no request, so it needs no rest.
    const restMs = cause === 'rate-limit' && retryAfterMs ? Math.min(retryAfterMs, LONGEST_WAIT_MS) : usualMs;
    const until = findKey(core, model.provider).value ? Date.now() + restMs : 0;
    await noteOutage(core, model, { cause, reason }, { since, until });
    return since;
  }
  if (cause !== 'rejected') return undefined;
  // It may reject every request, and then the operator should know who answers in its place.
  await saveCooldown(core.db, formatRef(model), { since, until: 0 });
  return since;
}
