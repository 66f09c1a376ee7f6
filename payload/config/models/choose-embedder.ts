import { UserError } from '../../../contract/exit-status.ts';
import type { Secrets } from '../load-secrets.ts';
import { chooseChatModels } from './choose-models.ts';
import { type ModelContext, type ModelRef, parseModelRef } from './model-ref.ts';
import { isBuiltIn } from './providers.ts';
import { ROLES } from './roles.ts';

export interface Embedder extends ModelRef {
  /** Whether the operator chose it, and so has agreed that it gets every conversation. */
  isNamed: boolean;
}

/** The model for the search by meaning. Without one, the search goes by words alone. */
export function chooseEmbedder(context: ModelContext & { secrets: Secrets }): Embedder | undefined {
  const { searchByMeaning, embeddingModel } = context.config.memory;
  if (!searchByMeaning) return undefined;
  if (embeddingModel) return { ...parseEmbeddingModel(embeddingModel, context), isNamed: true };
  if (!mayEmbedChat(context)) return undefined;
  if (context.secrets.openrouter.value)
    return { provider: 'openrouter', model: ROLES.embedding.models[0], isNamed: false };
  if (chooseChatModels(context)[0].provider !== 'openai') return undefined;
  return { provider: 'openai', model: 'text-embedding-3-small', isNamed: false };
}

export function parseEmbeddingModel(typed: string, context: ModelContext): ModelRef {
  const ref = parseModelRef(typed, context);
  if (ref.provider === 'openrouter' || ref.provider === 'openai' || !isBuiltIn(ref.provider)) return ref;
  throw new UserError(
    `Clawdie cannot get embeddings from ${ref.provider}. Choose openrouter, openai or a server of your own.`,
  );
}

/** What is said to an agent CLI, or to the operator's own server, is not passed to another provider. */
export function mayEmbedChat(context: ModelContext, chatChoice?: string): boolean {
  if (context.config.agents.defaults.runtime !== 'embedded') return false;
  try {
    return isBuiltIn(chooseChatModels(context, chatChoice)[0].provider);
  } catch {
    // The chat has chosen a server that has since been removed.
    return false;
  }
}
