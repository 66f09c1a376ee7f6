import type { Message, Update, UserFromGetMe } from 'grammy/types';
import { assistantName } from '../../../base/identity.ts';
import type { ChannelContext, Inbound, Listener } from '../../../ports/channel.ts';
import { mentionsAny } from '../mentions.ts';
import { describeQuote, describeSaid, isHousekeeping, isTyped, nameOf } from './describe-message.ts';
import { findAttachments } from './find-attachments.ts';
import { createJoiner } from './join-parts.ts';

const COMMAND = /^(\/\w+)(?:@(\w+))?(?=$|[\s:])/;

/** Hands over all but notes of events, and group talk that is not meant for the assistant. */
export function createUpdateReader(context: ChannelContext, listener: Listener) {
  const { groups } = context.config.channels.telegram;

  const join = createJoiner();

  async function isOurGroup(chatId: string): Promise<boolean> {
    const isListed = (id?: string) => groups.some((group) => group === '*' || Number(group) === Number(id));
    return isListed(chatId) || isListed(await listener.findFormerId(chatId));
  }

  async function read(update: Update, bot: UserFromGetMe): Promise<Inbound[]> {
    const message = update.message ?? update.edited_message ?? readTap(update);
    if (!message?.from || isHousekeeping(message)) return [];
    const { chat } = message;
    // A live location is edited every few seconds.
    if (update.edited_message && (message.location || message.checklist || message.poll)) return [];
    if (chat.type !== 'private' && !(await isOurGroup(String(chat.id)))) return [];
    const inbound = toInbound(update, message, bot, context);
    const isWanted = isForUs(message, inbound, bot, context);
    if (!update.message) return isWanted ? [inbound] : [];
    return join(message, inbound, isWanted);
  }

  return async (updates: Update[], bot: UserFromGetMe): Promise<void> => {
    const messages: Inbound[] = [];
    for (const update of updates) {
      const { chat, migrate_from_chat_id: fromId, migrate_to_chat_id: toId } = update.message ?? {};
      if (chat && (fromId || toId)) {
        await listener.receive(messages.splice(0));
        await listener.moveChat(String(fromId ?? chat.id), String(toId ?? chat.id));
      } else messages.push(...(await read(update, bot)));
    }
    await listener.receive(messages);
  };
}

/** A tap, as the command that its button stands for. Telegram vouches for who tapped, but not for the data. */
function readTap({ callback_query: query }: Update): Message | undefined {
  if (!query?.message || !query.data?.startsWith('/')) return undefined;
  const { chat, message_id, date, message_thread_id, is_topic_message } = query.message as Message;
  return { chat, message_id, date, message_thread_id, is_topic_message, from: query.from, text: query.data } as Message;
}

function toInbound(update: Update, message: Message, bot: UserFromGetMe, { config }: ChannelContext): Inbound {
  const { chat, from = bot } = message;
  const said = describeSaid(message);
  const text = said.replace(COMMAND, '$1').replace(new RegExp(`^@${bot.username}\\b[\\s,:]*(?=\\S)`, 'i'), '');
  // A command stays one when it replies to a photo.
  const quoted = COMMAND.test(text) ? undefined : (message.reply_to_message ?? message.external_reply);
  const maxBytes = config.agents.defaults.mediaMaxMb * 2 ** 20;
  const threadId = message.is_topic_message ? message.message_thread_id : undefined;
  return {
    idempotencyKey: `telegram:${bot.id}:${update.update_id}:${message.date}`,
    deliverTo: { channel: 'telegram', chatId: String(chat.id), threadId },
    isGroup: chat.type !== 'private',
    sender: { id: String(from.id), name: nameOf(from) },
    text,
    quote: describeQuote(message, bot.id),
    attachments: [message, quoted].flatMap((holder) => (holder ? findAttachments(holder, maxBytes) : [])),
    messageId: String(message.message_id),
    verbatim: !isTyped(message) || undefined,
    isEdit: update.edited_message && true,
  };
}

function isForUs(message: Message, { isGroup }: Inbound, bot: UserFromGetMe, { config, env }: ChannelContext): boolean {
  const { requireMention, mentionPatterns } = config.channels.telegram;
  const words = describeSaid(message);
  const [command, , addressee = bot.username] = COMMAND.exec(words) ?? [];
  if (!isGroup) return true;
  if (command) return addressee.toLowerCase() === bot.username.toLowerCase();
  const replied = message.reply_to_message;
  if (!requireMention || (replied?.from?.id === bot.id && !isHousekeeping(replied))) return true;
  const entities = message.entities ?? message.caption_entities ?? [];
  if (entities.some((entity) => entity.type === 'text_mention' && entity.user.id === bot.id)) return true;
  return mentionsAny(words, [`@${bot.username}`, assistantName(env), ...mentionPatterns]);
}
