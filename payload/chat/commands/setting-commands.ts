import { chooseChatModels } from '../../config/models/choose-models.ts';
import { formatRef, listAliases } from '../../config/models/model-ref.ts';
import { THINKING_LEVELS, type ThinkingLevel } from '../../config/schema/agents.ts';
import { QUEUE_MODES } from '../../config/schema/messages.ts';
import type { ForModels, Handed } from '../../ports/core.ts';
import type { ChatCommand } from '../../ports/feature.ts';
import { type ChatSettings, changeChatSettings, readChatSettings } from '../../store/chat-settings.ts';
import { cutCooldownShort } from '../../store/cooldowns.ts';

type Needs = Handed<ForModels | 'features'>;

/** A valid `/think` or `/verbose` is a directive, and never gets here. */
export function listSettingCommands(core: Needs): ChatCommand[] {
  const { defaults } = core.config.agents;
  const explain = (label: string, name: keyof ChatSettings, standard: string, choices: readonly string[]) =>
    (async (typed, { sessionKey }) => {
      const current = (await readChatSettings(core.db, sessionKey))[name] ?? standard;
      return `${typed ? `I do not know "${typed}". ` : ''}${label} is ${current}. Choose from: ${choices.join(', ')}.`;
    }) satisfies ChatCommand['run'];
  const explainQueue = explain('The queue mode', 'queue', core.config.messages.queue.mode, QUEUE_MODES);

  return [
    {
      name: 'model',
      description: "Show or change this conversation's model",
      needs: 'model',
      run: (typed, { sessionKey }) => chooseModel(core, sessionKey, typed),
    },
    {
      name: 'think',
      description: `Set the thinking level: ${THINKING_LEVELS.join(', ')}`,
      run: explain('The thinking level', 'thinking', defaults.thinkingDefault, THINKING_LEVELS),
    },
    {
      name: 'verbose',
      description: 'Show tool calls: on, off',
      run: explain('Verbose', 'verbose', defaults.verboseDefault, ['on', 'off']),
    },
    {
      name: 'queue',
      description: `Treat messages sent during a turn: ${QUEUE_MODES.join(', ')}`,
      run(typed, context) {
        const queue = QUEUE_MODES.find((mode) => mode === typed.toLowerCase());
        return queue ? confirmSettings(core, context.sessionKey, { queue }) : explainQueue(typed, context);
      },
    },
    {
      name: 'compact',
      description: 'Shorten this conversation to a summary',
      run: async (focus, { actor, sessionKey }) =>
        (await import('../../agent/memory/compact-session.ts')).compactSession(
          core,
          actor.person.id,
          sessionKey,
          focus,
        ),
    },
    {
      name: 'undo',
      description: 'Put back the files that the last turn changed',
      needs: 'files',
      run: async (_, { actor, sessionKey }) =>
        (await import('../../agent/undo.ts')).undoLastTurn(core, actor, sessionKey),
    },
    {
      name: 'forget',
      description: 'Erase something from my memory',
      run: async (typed, context) => (await import('./forget-command.ts')).runForget(core, typed, context),
    },
  ];
}

export async function confirmSettings(core: Needs, sessionKey: string, changes: ChatSettings): Promise<string> {
  await changeChatSettings(core.db, sessionKey, changes);
  const { thinking, verbose, queue, model } = changes;
  return [
    thinking && (thinking === 'off' ? 'Thinking disabled.' : `Thinking level set to ${thinking}.`),
    thinking && (await explainLevel(core, sessionKey, thinking)),
    verbose && `Verbose logging ${verbose === 'on' ? 'enabled' : 'disabled'}.`,
    queue && `Queue mode set to ${queue}.`,
    model && `Model set to ${model} for this conversation.`,
  ]
    .filter(Boolean)
    .join(' ');
}

async function explainLevel(core: Needs, sessionKey: string, level: ThinkingLevel): Promise<string | undefined> {
  const { runtime } = core.config.agents.defaults;
  if (runtime !== 'embedded') {
    const { CLIS } = await import('../../agent/subprocess/clis/index.ts');
    return CLIS[runtime].think ? undefined : `But ${runtime} takes its level only from its own settings.`;
  }
  const [model] = chooseChatModels(core, (await readChatSettings(core.db, sessionKey)).model);
  return (await import('../../agent/embedded/explain-choice.ts')).explainThinking(core, model, level);
}

async function chooseModel(core: Needs, sessionKey: string, typed: string): Promise<string> {
  const { runtime } = core.config.agents.defaults;
  if (/^(default|reset)$/i.test(typed)) {
    await changeChatSettings(core.db, sessionKey, { model: null });
    return 'This chat uses the default model again.';
  }
  if (runtime !== 'embedded') {
    if (/^\w\S*$/.test(typed)) return confirmSettings(core, sessionKey, { model: typed });
    const { model } = await readChatSettings(core.db, sessionKey);
    return `Model: ${model ?? `the choice of ${runtime}`}\nChange it with /model NAME, or /model default.`;
  }
  if (typed === '' || /^(list|status)$/i.test(typed)) return describeModels(core, sessionKey);
  const { findUsableModel } = await import('../../agent/embedded/explain-choice.ts');
  const { model, remark } = await findUsableModel(core, typed);
  if (model) await cutCooldownShort(core.db, model);
  const outcome = model ? await confirmSettings(core, sessionKey, { model }) : 'The model is unchanged.';
  return remark ? `${outcome} ${remark}` : outcome;
}

async function describeModels(core: Needs, sessionKey: string): Promise<string> {
  const [model, ...fallbacks] = chooseChatModels(core, (await readChatSettings(core.db, sessionKey)).model).map(
    formatRef,
  );
  return [
    `Model: ${model}`,
    `Fallbacks: ${fallbacks.join(', ') || 'none'}`,
    `Aliases: ${[...listAliases(core.config).keys()].join(', ')}`,
    'Change it with /model provider/model, /model ALIAS or /model default.',
  ].join('\n');
}
