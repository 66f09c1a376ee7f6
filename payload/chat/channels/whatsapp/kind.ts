import type { ChannelKind } from '../../../ports/channel.ts';
import { discord } from '../discord/kind.ts';
import { telegram } from '../telegram/kind.ts';
import { findSocketUrl, NOT_LINKED, readLink } from './linked.ts';

export const whatsapp: ChannelKind = {
  name: 'whatsapp',
  label: 'WhatsApp',
  operatorSetting: 'the first number in channels.whatsapp.allowFrom',
  hasOneConnection: true,
  isWanted: ({ config: { channels }, paths }) =>
    channels.whatsapp.enabled && (channels.whatsapp.allowFrom.length > 0 || readLink(paths) !== undefined),
  findProblem({ config, env, paths }) {
    if (!config.channels.whatsapp.enabled) return 'channels.whatsapp.enabled is false.';
    if (!/^wss?:\/\/[^/\s]/.test(findSocketUrl(env))) return 'WHATSAPP_SOCKET_URL must start with ws:// or wss://.';
    return readLink(paths) ? undefined : NOT_LINKED;
  },
  findOperator(settings) {
    const { operator } = whatsapp.listUsers(settings);
    return operator ? { channel: 'whatsapp', chatId: operator } : undefined;
  },
  listUsers(settings) {
    const { allowFrom } = settings.config.channels.whatsapp;
    // Where there is an operator already, the list is of the family, and its first number must not get every right.
    const isTaken = [telegram, discord].some((kind) => kind.findOperator(settings));
    return { operator: isTaken ? undefined : allowFrom[0], others: allowFrom };
  },
  findPrivateChat: (userId) => userId,
  findServer: (env) => /^https?:\/\/[^/?]*/.exec(findSocketUrl(env).replace(/^ws/, 'http'))?.[0] ?? '',
  findCredential: ({ paths }) => readLink(paths)?.id,
  targetForm: "a WhatsApp number with its plus, or a group's id that ends in @g.us",
  readTarget(text) {
    const chatId = /^(?:whatsapp:)?(\+\d{7,15}|[\d-]+@g\.us)$/.exec(text)?.[1];
    return chatId ? { address: { channel: 'whatsapp', chatId }, isGroup: chatId.includes('@') } : undefined;
  },
  open: async (context) => (await import('./channel.ts')).createWhatsAppChannel(context),
};
