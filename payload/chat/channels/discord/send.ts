import { createHash, randomUUID } from 'node:crypto';
import { DiscordAPIError } from '@discordjs/rest';
import { ButtonStyle, ComponentType, MessageFlags, RESTJSONErrorCodes, Routes } from 'discord-api-types/v10';
import { type Outbound, SendError } from '../../../ports/channel.ts';
import type { Address } from '../../../store/address.ts';
import { type Api, describeFailure, statusOf } from './api.ts';
import { paginate } from './paginate.ts';

const { CannotSendMessagesToThisUser, InvalidRecipients, MissingPermissions, ThreadLocked } = RESTJSONErrorCodes;
const CHAT_CLOSED: unknown[] = [CannotSendMessagesToThisUser, InvalidRecipients, ThreadLocked];
const LONGEST_NONCE = 25;

export function prepareMessages(api: Api, { chatId }: Address, content: Outbound, uniqueId: string = randomUUID()) {
  const files = 'file' in content ? [{ name: content.file.name, data: content.file.bytes }] : undefined;
  const pages = 'file' in content ? [''] : paginate(content);
  const buttons = (('buttons' in content && content.buttons) || []).map(({ label, command }) => ({
    type: ComponentType.Button,
    style: ButtonStyle.Secondary,
    label,
    custom_id: command,
  }));
  // Discord wraps a row by itself, and takes five rows of five.
  const rows = [0, 5, 10, 15, 20]
    .map((start) => ({ type: ComponentType.ActionRow, components: buttons.slice(start, start + 5) }))
    .filter(({ components }) => components.length > 0);
  return pages.map((page, index) => async () => {
    const body = {
      content: page,
      components: rows.length > 0 && index === pages.length - 1 ? rows : undefined,
      // The model must not be able to ping a whole server.
      allowed_mentions: { parse: [] },
      flags: MessageFlags.SuppressEmbeds,
      // For some minutes, Discord drops the repeat of a message whose confirmation was lost.
      nonce: createHash('sha256').update(`${uniqueId}:${index}`).digest('hex').slice(0, LONGEST_NONCE),
      enforce_nonce: true,
    };
    try {
      await api.call('post', Routes.channelMessages(await api.findChannelId(chatId)), { body, files });
    } catch (error) {
      throw classify(error, Boolean(files));
    }
  });
}

function classify(error: unknown, isFile: boolean): SendError {
  const status = statusOf(error);
  const code = error instanceof DiscordAPIError ? error.code : undefined;
  const reason = describeFailure(error);
  // A channel may take words and no files.
  if (isFile && code === MissingPermissions) return new SendError(reason, 'never');
  if (status === 403 || status === 404 || CHAT_CLOSED.includes(code)) return new SendError(reason, 'chat');
  return new SendError(reason, status === 400 || status === 413 ? 'never' : 'later');
}
