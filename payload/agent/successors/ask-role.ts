import { ROLES } from '../../config/models/roles.ts';
import type { Handed } from '../../ports/core.ts';
import { findCandidates, keepSuccessor, recallSuccessor } from './succession.ts';

type Needs = Handed<'config' | 'env' | 'db' | 'log' | 'secrets' | 'notifyOperator'>;

interface Errand {
  role: keyof typeof ROLES;
  /** The owner's choice, and the setting that holds it. */
  choice?: { model: string | undefined; setting: string };
  signal: AbortSignal;
}

/** OpenRouter has no such model. */
export class ModelGone extends Error {}

/**
 * Has a role's model do the work, or else the first of its successors for which `work` throws no ModelGone. Those that are
 * gone are still asked first each time, which is quick and free, so nothing is replaced for good.
 */
export async function askRole<Result>(
  core: Needs,
  { role, choice, signal }: Errand,
  work: (model: string) => Promise<Result>,
): Promise<Result> {
  const { models, purpose, ...wanted } = ROLES[role];
  const vacancy = { name: role, ...wanted };
  const toRef = (model: string) => ({ provider: 'openrouter', model });
  const named = [...new Set([choice?.model ?? [], models].flat())];
  const first = toRef(models[0]);
  const gone = new Map<string, ModelGone>();

  async function* listModels(): AsyncGenerator<string> {
    yield* named;
    const kept = await recallSuccessor(core, first, vacancy);
    if (kept) yield kept.model;
    const candidates = await findCandidates(core, first, vacancy, [...gone.keys()].map(toRef), signal);
    yield* candidates.map(({ model }) => model);
  }

  for await (const model of listModels()) {
    let result: Result;
    try {
      result = await work(model);
    } catch (error) {
      if (!(error instanceof ModelGone)) throw error;
      gone.set(model, error);
      continue;
    }
    if (!named.includes(model)) await keepSuccessor(core, first, vacancy, toRef(model));
    if (gone.size > 0) {
      const isChoice = choice?.model && choice.model !== models[0];
      const advice = isChoice
        ? `I keep trying ${choice.model} first, until you change ${choice.setting}.`
        : 'You need do nothing.';
      const notice = `OpenRouter no longer offers ${[...gone.keys()].join(' or ')}. For ${purpose}, I now use ${model}. ${advice}`;
      await core.notifyOperator(notice, `retired:${role}:${named[0]}:${model}`);
    }
    return result;
  }
  throw [...gone.values()][0];
}
