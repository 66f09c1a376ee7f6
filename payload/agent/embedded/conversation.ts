import { formatRef, type ModelRef } from '../../config/models/model-ref.ts';
import type { Handed } from '../../ports/core.ts';
import type { RuntimeTurn } from '../../ports/runtime.ts';
import { estimateTokens } from '../../store/sessions/history.ts';
import type { Image, Message } from '../../store/sessions/message.ts';
import { applyOmission, type Omission } from '../../store/sessions/omission.ts';
import { CallRefused } from '../metering.ts';
import { callModel, type Question } from './call-model.ts';
import { describeModel } from './catalogue.ts';
import { compact } from './compact.ts';
import { type ShownImages, toPiTool } from './convert.ts';
import { isFailure, isOutage } from './find-failure.ts';
import { chooseShownTools } from './load-tools.ts';
import { listNewImages, loadImages } from './show-images.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'log' | 'secrets' | 'redact' | 'notifyOperator'>;

/** What one turn sends to its models, as it grows and is mended. */
export interface Conversation {
  core: Needs;
  turn: RuntimeTurn;
  messages: Message[];
  /** The most that a prompt may hold. */
  maxTokens: number;
  hasShrunk?: boolean;
  /** What the chat is told below the answer. */
  remarks: Set<string>;
}

/** Asks one model for the next step. Where a change to the request can cure a failure, each cure is tried once. */
export async function askForStep(conversation: Conversation, ref: ModelRef) {
  const { core, turn, remarks } = conversation;
  const model = await describeModel(ref, core);
  const { images, unreadable } = await loadImages(core, turn, model, conversation.messages);
  for (const [image, reason] of unreadable) await omitImages(conversation, [image], reason);
  const tools = chooseShownTools(turn.tools, conversation.messages).map(toPiTool);
  const question = { systemPrompt: turn.systemPrompt, tools, spoken: true, images };
  const { thinking: wanted = 'off' } = turn;
  let thinking = wanted;
  let lessThinking: string | undefined;
  let rejected: { images: Image[]; reason: string } | undefined;

  for (;;) {
    const { maxTokens } = conversation;
    const messages = lessThinking ? conversation.messages.map(dropReasoning) : conversation.messages;
    const answer = await callModel(core, turn, ref, { ...question, messages, maxTokens, thinking });
    if (!isFailure(answer)) {
      // Only an answer shows that these were the cause.
      if (rejected)
        await omitImages(conversation, rejected.images, `${formatRef(ref)} rejected it: ${rejected.reason}`);
      if (lessThinking && wanted !== 'off') remarks.add(`I answered with less thinking: ${lessThinking}.`);
      if (!model.input.includes('image') && listNewImages(messages).length > 0)
        remarks.add(`${formatRef(ref)} cannot see images. Choose another model with /model.`);
      return answer;
    }
    const { cause, reason } = answer;
    if (cause === 'overflow' && !conversation.hasShrunk) await shrink(conversation);
    else if ((cause === 'image' || cause === 'rejected') && images.size > 0) {
      const culprits =
        images.size > 1 && !rejected ? await findRejected(conversation, ref, images, [...images.keys()]) : [];
      const dropped = culprits.length > 0 ? culprits : [...images.keys()];
      for (const image of dropped) images.delete(image);
      rejected = { images: [...(rejected?.images ?? []), ...dropped], reason };
      question.systemPrompt += `\n\nYou cannot see ${dropped.map(({ path }) => path).join(', ')}. Do not guess.`;
    } else if (!lessThinking && (cause === 'thinking' || (cause === 'output-limit' && thinking !== 'off'))) {
      thinking = 'off';
      lessThinking = reason;
    } else return answer;
  }
}

/** From now on no model sees it, in this turn or a later one. */
export async function omit(conversation: Conversation, omission: Omission): Promise<void> {
  conversation.messages = applyOmission(conversation.messages, omission);
  await conversation.turn.emit(omission);
}

/** When no model can write a summary, nothing changes. */
export async function compactConversation(conversation: Conversation): Promise<void> {
  const { core, turn, messages, maxTokens } = conversation;
  try {
    conversation.messages = await compact(core, turn, messages, maxTokens);
  } catch (error) {
    turn.signal.throwIfAborted();
    if (!(error instanceof CallRefused)) core.log.warn('Cannot compact the session', error);
  }
}

/** The window is smaller than we thought. */
async function shrink(conversation: Conversation): Promise<void> {
  const { maxTokens, messages, turn } = conversation;
  conversation.hasShrunk = true;
  conversation.maxTokens = Math.min(maxTokens, estimateTokens(messages) + turn.systemPrompt.length) / 2;
  await compactConversation(conversation);
}

async function omitImages(conversation: Conversation, images: Image[], reason: string): Promise<void> {
  const paths = images.map(({ path }) => path);
  conversation.remarks.add(`I went on without ${paths.join(', ')}. ${reason}`);
  await omit(conversation, { type: 'omission', images: paths });
}

/** Providers seldom say which image they mean, so halves of them are shown on their own. */
async function findRejected(
  conversation: Conversation,
  ref: ModelRef,
  all: ShownImages,
  suspects: Image[],
): Promise<Image[]> {
  if (suspects.length === 1) return suspects;
  const middle = Math.ceil(suspects.length / 2);
  const found: Image[] = [];
  for (const half of [suspects.slice(0, middle), suspects.slice(middle)]) {
    const probe: Question = {
      systemPrompt: 'Reply with only the word OK.',
      messages: [{ role: 'user', text: 'Did these arrive?', images: half }],
      images: all,
    };
    const answer = await callModel(conversation.core, conversation.turn, ref, probe);
    if (isFailure(answer) && !isOutage(answer.cause)) found.push(...(await findRejected(conversation, ref, all, half)));
  }
  return found;
}

/** Signed reasoning that a provider no longer accepts would fail every later request too. */
function dropReasoning(message: Message): Message {
  return message.role === 'assistant' ? { ...message, native: undefined } : message;
}
