import { formatRef, type ModelRef } from '../../config/models/model-ref.ts';
import type { Vacancy } from '../../config/models/roles.ts';
import type { Handed } from '../../ports/core.ts';
import { readState, writeState } from '../../store/database/state.ts';

type Needs = Handed<'config' | 'env' | 'db' | 'log' | 'secrets'>;

const MAX_CANDIDATES = 3;
const GONE =
  /not a valid model|model_not_found|unknown model|^1211$|model.{0,80}\b(has been (deprecated|decommissioned|retired|removed)|does not exist|is no longer (available|supported))/im;

/** Whether a provider's error says that it has no such model. */
export function saysGone(status: number | undefined, words: string): boolean {
  return status === 404 || status === 410 || GONE.test(words);
}

/** The model that last answered in place of those that are gone. */
export async function recallSuccessor({ db }: Needs, gone: ModelRef, vacancy: Vacancy): Promise<ModelRef | undefined> {
  const model = await readState<string>(db, nameState(gone, vacancy));
  return model ? { provider: gone.provider, model } : undefined;
}

export function keepSuccessor({ db }: Needs, gone: ModelRef, vacancy: Vacancy, { model }: ModelRef): Promise<void> {
  return writeState(db, nameState(gone, vacancy), model);
}

/** A few models from the provider's live catalogue that have not been tried. None, if it cannot be read. */
export async function findCandidates(
  core: Needs,
  gone: ModelRef,
  vacancy: Vacancy,
  tried: ModelRef[],
  signal: AbortSignal,
): Promise<ModelRef[]> {
  try {
    const names = await (await import('./live-catalogue.ts')).listCandidates(core, gone, vacancy, signal);
    return names
      .map((model) => ({ provider: gone.provider, model }))
      .filter((ref) => !tried.some((other) => formatRef(other) === formatRef(ref)))
      .slice(0, MAX_CANDIDATES);
  } catch (error) {
    signal.throwIfAborted();
    core.log.warn(`Cannot read which models ${gone.provider} has`, error);
    return [];
  }
}

/** On OpenRouter a successor fills a role at a price. Elsewhere it follows one model. */
function nameState({ provider, model }: ModelRef, { name }: Vacancy): string {
  return `successor:${provider}:${provider === 'openrouter' ? name : model}`;
}
