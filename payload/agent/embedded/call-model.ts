import type * as pi from '@earendil-works/pi-ai';
import { normalizeContext } from '@earendil-works/pi-ai/utils/transcript';
import { followSignal, pause } from '../../base/timing.ts';
import { findKey } from '../../config/load-secrets.ts';
import { formatRef, type ModelRef } from '../../config/models/model-ref.ts';
import { isBuiltIn } from '../../config/models/providers.ts';
import type { ThinkingLevel } from '../../config/schema/agents.ts';
import type { Handed } from '../../ports/core.ts';
import type { Caller } from '../../ports/runtime.ts';
import type { Message } from '../../store/sessions/message.ts';
import { beginsInsideReasoning, createReasoningFilter, dropInlineReasoning } from '../inline-reasoning.ts';
import { describeModel, isCatalogued, loadProtocol } from './catalogue.ts';
import { type ShownImages, toPiMessage } from './convert.ts';
import { type Failure, findFailure, isFailure } from './find-failure.ts';
import { fitMessages } from './fit.ts';
import { chooseThinking } from './thinking.ts';
import { watchResponse } from './watch-response.ts';

type Needs = Handed<'config' | 'env' | 'secrets'>;

export interface Question {
  systemPrompt: string;
  messages: Message[];
  tools?: pi.Tool[];
  images?: ShownImages;
  /** For the whole prompt. A smaller window lowers it. */
  maxTokens?: number;
  thinking?: ThinkingLevel;
  /** Part of the conversation, and so streamed. A summary is not. */
  spoken?: boolean;
}

/** A longer wait is better spent on the next model. */
const SHORT_WAIT_MS = 20_000;
const MAX_WAITS = 2;
/** Models that have been seen to reason with no opening tag. Nothing of theirs is streamed until it is whole. */
const unmarkedReasoners = new Set<string>();

/** Asks one model, and again only if it says to come back shortly. */
export async function callModel(core: Needs, caller: Caller, ref: ModelRef, question: Question) {
  for (let waits = 0; ; waits++) {
    const answer = await sendRequest(core, caller, ref, question);
    const waitMs = isFailure(answer) ? answer.retryAfterMs : undefined;
    if (waitMs === undefined || waitMs > SHORT_WAIT_MS || waits === MAX_WAITS) return answer;
    await pause(waitMs, caller.signal);
    caller.signal.throwIfAborted();
  }
}

/** Its usage is recorded whatever comes of it. */
async function sendRequest(
  core: Needs,
  caller: Caller,
  ref: ModelRef,
  question: Question,
): Promise<pi.AssistantMessage | Failure> {
  const { maxOutputTokens, modelSilenceSeconds } = core.config.agents.defaults;
  const { provider } = ref;
  const { value: apiKey, problem } = findKey(core, provider);
  if (problem !== undefined) return { cause: 'key', reason: problem };
  // Taken with the key, so that new settings cannot send it to another provider's address.
  const settings = { config: core.config, env: { ...core.env } };
  await caller.beforeModelCall({ isFree: !isBuiltIn(provider) });
  const [model, { streamSimple }] = await Promise.all([describeModel(ref, settings), loadProtocol(ref)]);
  const { thinking = 'off', spoken } = question;
  // Nothing is known of a model outside the catalogue, so it is asked to think only when the chat wants that.
  const reasoning = model.reasoning || (thinking !== 'off' && !(await isCatalogued(ref)));
  const level = chooseThinking({ ...model, reasoning }, thinking);
  const maxTokens = Math.min(maxOutputTokens, model.maxTokens, Math.floor(model.contextWindow / 4));
  const context = buildContext(question, model.contextWindow - maxTokens);

  const { controller, release } = followSignal(caller.signal);
  const watchdog = setTimeout(() => controller.abort(), modelSilenceSeconds * 1000);
  const { observed, options } = watchResponse();
  // The prompt fits already. pi's own margin of 4,096 tokens would leave a small local model no room to answer.
  const contextWindow = isBuiltIn(provider) ? model.contextWindow : 0;
  const stream = streamSimple({ ...model, reasoning, contextWindow }, context, {
    ...{ ...options, apiKey, maxTokens, maxRetries: 0, signal: controller.signal, sessionId: caller.sessionId },
    reasoning: level === 'off' ? undefined : level,
  });
  const filter = createReasoningFilter((event) => caller.emit(event));
  const streams = spoken && !unmarkedReasoners.has(formatRef(ref));
  try {
    for await (const event of stream) {
      watchdog.refresh();
      if (streams && event.type === 'text_delta') await filter.add(event.delta);
    }
  } finally {
    clearTimeout(watchdog);
    release();
  }
  const answer = keepAnswer(await stream.result(), ref);
  const failure = findFailure(answer, {
    ...{ provider, observed, silenceSeconds: modelSilenceSeconds },
    followsToolResult: question.messages.at(-1)?.role === 'toolResult',
    hasImages: Boolean(question.images?.size),
  });
  if (streams && !failure) await filter.end();
  if (spoken) await caller.emit({ type: failure ? 'text_discard' : 'text_end' });
  const { input, output, cacheRead, cacheWrite, cost } = answer.usage;
  const tokens = { inputTokens: input, outputTokens: output, cacheReadTokens: cacheRead, cacheWriteTokens: cacheWrite };
  await caller.emit({ type: 'usage', usage: { ...ref, ...tokens, costUsd: cost.total, ok: !failure } });
  caller.signal.throwIfAborted();
  return failure ?? answer;
}

function keepAnswer(message: pi.AssistantMessage, ref: ModelRef): pi.AssistantMessage {
  const content = message.content.flatMap((part): pi.AssistantMessage['content'] => {
    if (part.type !== 'text') return [part];
    const text = dropInlineReasoning(part.text);
    if (text === part.text) return [part];
    if (beginsInsideReasoning(part.text)) unmarkedReasoners.add(formatRef(ref));
    return text ? [{ ...part, text }] : [];
  });
  return { ...message, content };
}

function buildContext({ systemPrompt, messages, tools = [], images, maxTokens = Infinity }: Question, window: number) {
  const overhead = Buffer.byteLength(systemPrompt + JSON.stringify(tools)) / 3;
  const fitted = fitMessages(messages, Math.floor(Math.max(1000, Math.min(maxTokens, window) - overhead)));
  return normalizeContext({ systemPrompt, tools, messages: fitted.map((message) => toPiMessage(message, images)) });
}
