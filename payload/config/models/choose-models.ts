import { UserError } from '../../../contract/exit-status.ts';
import {
  defaultProvider,
  formatRef,
  listAliases,
  type ModelContext,
  type ModelRef,
  parseModelRef,
} from './model-ref.ts';
import { isBuiltIn, PROFILES, PROVIDERS } from './providers.ts';
import type { Vacancy } from './roles.ts';

/** The models to try, in order: the chat's choice, the system's, then the fallbacks. */
export function chooseChatModels(context: ModelContext, chatChoice?: string): [ModelRef, ...ModelRef[]] {
  const { model } = context.config.agents.defaults;
  const { primary, fallbacks } = typeof model === 'string' ? { primary: model, fallbacks: undefined } : (model ?? {});
  const profile = readProfile(context);
  const parse = (text: string) => parseModelRef(text, context);
  const system = readEnvironmentModel(context) ?? (primary ? parse(primary) : onOpenRouter(profile.chat));
  const first = chatChoice ? parse(chatChoice) : system;
  // What is said to the operator's own server goes to no other unless they have named it as a fallback.
  if (!isBuiltIn(first.provider)) return unique([first, ...(fallbacks?.map(parse) ?? [])]);
  return unique([first, system, ...(fallbacks?.map(parse) ?? [profile.chat, profile.fallback].map(onOpenRouter))]);
}

export function chooseCompactionModels(context: ModelContext, chatChoice?: string): [ModelRef, ...ModelRef[]] {
  const { model } = context.config.agents.defaults.compaction;
  const chat = chooseChatModels(context, chatChoice);
  if (model) return unique([parseModelRef(model, context), ...chat]);
  return isBuiltIn(chat[0].provider) ? unique([onOpenRouter(readProfile(context).compaction), ...chat]) : chat;
}

export function describeChatVacancy(context: ModelContext): Vacancy {
  const { chat, ceiling } = readProfile(context);
  return { name: chat, modality: 'text', ceiling };
}

/** What was said to an agent CLI is not passed to another provider. */
export function savesNotes({ session, agents }: ModelContext['config']): boolean {
  return session.saveNotes && agents.defaults.runtime === 'embedded';
}

function readProfile({ env }: ModelContext): (typeof PROFILES)['balanced'] {
  const name = env.PROFILE?.trim().toLowerCase() ?? 'balanced';
  if (Object.hasOwn(PROFILES, name)) return PROFILES[name as keyof typeof PROFILES];
  throw new UserError(`PROFILE is "${env.PROFILE}". Choose ${Object.keys(PROFILES).join(', ')}.`);
}

function readEnvironmentModel(context: ModelContext): ModelRef | undefined {
  const model = context.env.PI_TUI_MODEL?.trim();
  if (!context.env.PI_TUI_PROVIDER) return model ? parseModelRef(model, context) : undefined;
  const provider = defaultProvider(context);
  if (!model) {
    if (!isBuiltIn(provider)) throw new UserError(`PI_TUI_PROVIDER is ${provider}. Name its model in PI_TUI_MODEL.`);
    return { provider, model: PROVIDERS[provider].defaultModel ?? readProfile(context).chat };
  }
  const complete = model.startsWith(`${provider}/`) || listAliases(context.config).has(model.toLowerCase());
  return complete ? parseModelRef(model, context) : { provider, model };
}

function onOpenRouter(model: string): ModelRef {
  return { provider: 'openrouter', model };
}

function unique(refs: [ModelRef, ...ModelRef[]]): [ModelRef, ...ModelRef[]] {
  return [...new Map(refs.map((ref) => [formatRef(ref), ref])).values()] as [ModelRef, ...ModelRef[]];
}
