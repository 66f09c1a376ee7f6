import {
  type APIAttachment,
  type APIChannel,
  type APIInteraction,
  type APIMessage,
  InteractionType,
  MessageType,
  Routes,
} from 'discord-api-types/v10';
import { assistantName } from '../../../base/identity.ts';
import type { ChannelContext, Inbound } from '../../../ports/channel.ts';
import type { Attachment } from '../../../store/inbox.ts';
import { mentionsAny } from '../mentions.ts';
import { type Api, statusOf } from './api.ts';
import { describeSaid, isTyped, nameOf } from './describe-message.ts';
import { PRIVATE } from './private-chat.ts';

export interface Arrival {
  message: APIMessage;
  guildId: string | undefined;
  isEdit: boolean;
}

interface Self {
  id: string;
  roleIds: Set<string>;
}

const COMMAND = /^\/\w+(?=$|[\s:])/;
/** Discord also reports an edit when it adds a preview or someone pins the message, however old the last real edit is. */
const FRESH_EDIT_MS = 3_600_000;

/** The reader gives undefined for all that the assistant must not act on: bots, notes of events, and other talk. */
export function createMessageReader(api: Api, context: ChannelContext, self: Self) {
  const { groups } = context.config.channels.discord;
  const parents = new Map<string, string>();

  /** A thread counts as the channel that it is in. */
  async function isOurGroup(guildId: string, channelId: string): Promise<boolean> {
    if (groups.some((group) => ['*', guildId, channelId].includes(group))) return true;
    if (!parents.has(channelId)) {
      const channel = await api.call<APIChannel>('get', Routes.channel(channelId)).catch((error) => {
        if (![403, 404].includes(statusOf(error) ?? 0)) throw error;
      });
      parents.set(channelId, (channel && 'parent_id' in channel && channel.parent_id) || '');
    }
    return groups.includes(parents.get(channelId) ?? '');
  }

  return async (arrival: Arrival): Promise<Inbound | undefined> => {
    const { message, guildId, isEdit } = arrival;
    const { author, type, edited_timestamp: editedAt } = message;
    if (!author || author.bot || (type !== MessageType.Default && type !== MessageType.Reply)) return undefined;
    if (isEdit && !(editedAt && Date.now() - Date.parse(editedAt) < FRESH_EDIT_MS)) return undefined;

    if (guildId && !(isForUs(message, self, context) && (await isOurGroup(guildId, message.channel_id))))
      return undefined;
    return toInbound(arrival, self);
  };
}

/** A tap, as a message with the command that its button stands for. */
export function readTap(interaction: APIInteraction): Arrival | undefined {
  if (interaction.type !== InteractionType.MessageComponent || !interaction.data.custom_id.startsWith('/'))
    return undefined;
  const { id, data, user, member, message, guild_id: guildId } = interaction;
  const said = {
    id,
    type: MessageType.Default,
    channel_id: message.channel_id,
    author: user ?? member?.user,
    content: data.custom_id,
  };
  return { message: { ...said, attachments: [] } as unknown as APIMessage, guildId, isEdit: false };
}

function isForUs(message: APIMessage, self: Self, { config, env }: ChannelContext): boolean {
  const { requireMention, mentionPatterns } = config.channels.discord;
  // Without the Message Content intent, what does not mention the bot arrives empty.
  if (!describeSaid(message) && message.attachments.length === 0) return false;
  if (!requireMention || COMMAND.test(message.content) || message.referenced_message?.author.id === self.id)
    return true;
  if (message.mentions.some(({ id }) => id === self.id) || message.mention_roles.some((id) => self.roleIds.has(id)))
    return true;
  return mentionsAny(message.content, [assistantName(env), ...mentionPatterns]);
}

function toInbound({ message, guildId, isEdit }: Arrival, self: Self): Inbound {
  const { id, author, referenced_message: replied, message_snapshots: forwards = [] } = message;
  const call = new RegExp(`^<@[!&]?(${[self.id, ...self.roleIds].join('|')})>[\\s,:]*(?=\\S)`);
  const said = describeSaid({ ...message, content: message.content.replace(call, '') });
  // A command stays one when it replies to a photo.
  const quoted = replied && !COMMAND.test(said) ? [replied] : [];
  const holders = [message, ...forwards.map((forward) => forward.message), ...quoted];
  const attachments = holders.flatMap((holder) => holder.attachments ?? []).map(toAttachment);
  const speaker = replied && (replied.author.id === self.id ? 'You' : nameOf(replied.author));
  return {
    idempotencyKey: `discord:${id}${isEdit ? `:${message.edited_timestamp}` : ''}`,
    deliverTo: { channel: 'discord', chatId: guildId ? message.channel_id : PRIVATE + author.id },
    isGroup: Boolean(guildId),
    sender: { id: author.id, name: nameOf(author) },
    text: said || (attachments.length > 0 ? '' : '(a message that cannot be shown here)'),
    quote: replied
      ? `${speaker}: ${describeSaid(replied) || '(a file, or words that the bot may not read)'}`
      : undefined,
    attachments,
    messageId: id,
    verbatim: !isTyped(message) || undefined,
    isEdit: isEdit || undefined,
  };
}

function toAttachment({ url, filename, content_type, size, duration_secs = 0 }: APIAttachment): Attachment {
  const mimeType = content_type?.split(';')[0] ?? 'application/octet-stream';
  return {
    id: url,
    name: filename,
    mimeType,
    size,
    speechSeconds: mimeType.startsWith('audio/') ? duration_secs : undefined,
  };
}
