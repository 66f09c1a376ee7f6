import { type AgentEvent, type AgentLoopConfig, type AgentTool, runAgentLoop } from '@earendil-works/pi-agent-core';
import type * as pi from '@earendil-works/pi-ai';
import { createAssistantMessageEventStream } from '@earendil-works/pi-ai/utils/event-stream';
import { redactDeep } from '../../base/redactor.ts';
import { findKey } from '../../config/load-secrets.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import type { ModelRef } from '../../config/models/model-ref.ts';
import type { Handed } from '../../ports/core.ts';
import { type AgentRuntime, type RuntimeTurn, SKIPPED_RESULT } from '../../ports/runtime.ts';
import { toToolResult } from '../../ports/tool.ts';
import { listImages } from '../../store/sessions/message.ts';
import { describeModel } from './catalogue.ts';
import { needsCompaction } from './compact.ts';
import { askForStep, type Conversation, compactConversation, omit } from './conversation.ts';
import { fromPiAssistant, fromPiResult, toPiMessage, toPiTool, toText } from './convert.ts';
import { askWithFallback, NoAnswer } from './fallback.ts';
import { addLoader, LOADER } from './load-tools.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'log' | 'secrets' | 'redact' | 'notifyOperator'>;

/** This folder is all that knows pi. Its loop checks and runs tool calls; what each model is sent is decided here. */
export function createEmbeddedRuntime(core: Needs): AgentRuntime {
  return { name: 'embedded', runTurn: (turn) => runLoop(core, { ...turn, tools: addLoader(turn.tools) }) };
}

async function runLoop(core: Needs, turn: RuntimeTurn): Promise<void> {
  const { contextTokens, maxModelCalls } = core.config.agents.defaults;
  const models = chooseChatModels(core, turn.model);
  const firstChoice = await describeModel(models[0], core);
  const maxTokens = Math.min(contextTokens, firstChoice.contextWindow);
  const messages = [...turn.history, turn.prompt];
  const conversation: Conversation = { core, turn, messages, maxTokens, remarks: new Set() };
  let steps = 0;
  if (needsCompaction(core, turn.history, maxTokens)) await compactConversation(conversation);

  async function nextAnswer() {
    turn.signal.throwIfAborted();
    if (++steps > maxModelCalls)
      throw new Error(`I gave up after ${maxModelCalls} steps (agents.defaults.maxModelCalls).`);
    const stream = createAssistantMessageEventStream();
    stream.push({ type: 'done', reason: 'stop', message: await askModels(conversation, models) });
    return stream;
  }

  async function record(event: AgentEvent): Promise<void> {
    if (event.type !== 'message_end' || (event.message.role !== 'assistant' && event.message.role !== 'toolResult'))
      return;
    const message = event.message.role === 'assistant' ? fromPiAssistant(event.message) : fromPiResult(event.message);
    if (event.message.role === 'assistant' && event.message.stopReason === 'length' && message.text)
      conversation.remarks.add('Cut short at the output limit, agents.defaults.maxOutputTokens.');
    // Providers refuse an empty message when it comes back to them.
    if (message.role === 'assistant' && !message.text.trim() && !message.toolCalls) return;
    conversation.messages.push(redactDeep(message, core.redact));
    await turn.emit({ type: 'message', message });
  }

  const config: AgentLoopConfig = {
    model: firstChoice,
    convertToLlm: (all) => all as pi.Message[],
    toolExecution: 'sequential',
    async beforeToolCall({ toolCall, assistantMessage }) {
      const isFirst = assistantMessage.content.find(({ type }) => type === 'toolCall') === toolCall;
      if (!isFirst && (await turn.hasSteering())) return { block: true, reason: SKIPPED_RESULT };
      // Loading does nothing that would forbid running the turn again after a crash.
      if (toolCall.name !== LOADER)
        await turn.emit({ type: 'tool_start', name: toolCall.name, arguments: toolCall.arguments });
      return undefined;
    },
    async getSteeringMessages() {
      const isBetweenSteps = conversation.messages.at(-1)?.role === 'toolResult' && !turn.signal.aborted;
      const steering = isBetweenSteps ? await turn.takeSteering() : [];
      conversation.messages.push(...steering);
      return steering.map((message) => toPiMessage(message));
    },
  };
  const tools = turn.tools.map(
    (tool): AgentTool => ({
      ...toPiTool(tool),
      label: tool.name,
      async execute(_id, input) {
        const { text, images } = toToolResult(await tool.run(input as never, turn.signal));
        return { content: [toText(text)], details: { images } };
      },
    }),
  );
  await runAgentLoop([toPiMessage(turn.prompt)], { messages: [], tools }, config, record, turn.signal, nextAnswer);
  for (const text of conversation.remarks) await turn.emit({ type: 'remark', text });
}

async function askModels(conversation: Conversation, models: ModelRef[]): Promise<pi.AssistantMessage> {
  const { core, turn } = conversation;
  const ordered = await preferSighted(conversation, models);
  try {
    return await askWithFallback(core, ordered, turn.signal, (model) => askForStep(conversation, model));
  } catch (error) {
    if (!(error instanceof NoAnswer && error.wasFlagged)) throw error;
    // Left in the history, it would have every later message flagged too.
    await omit(conversation, { type: 'omission', latestInput: true });
    throw new Error(
      `${error.message}\nI have left that out of our conversation. If the next one fails too, send /new.`,
    );
  }
}

/** While the request at hand has images, a model that can see them goes first. */
async function preferSighted({ core, messages }: Conversation, models: ModelRef[]): Promise<ModelRef[]> {
  const request = messages.findLastIndex(({ role }) => role === 'user');
  if (messages.slice(request).flatMap(listImages).length === 0) return models;
  const sighted: ModelRef[] = [];
  for (const ref of models) {
    if (findKey(core, ref.provider).value && (await describeModel(ref, core)).input.includes('image'))
      sighted.push(ref);
  }
  return [...new Set([...sighted, ...models])];
}
