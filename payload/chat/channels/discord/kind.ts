import type { ChannelKind } from '../../../ports/channel.ts';
import { PRIVATE } from './private-chat.ts';

export const discord: ChannelKind = {
  name: 'discord',
  label: 'Discord',
  operatorSetting: 'the first id in channels.discord.allowFrom',
  isWanted: ({ config: { channels }, env }) =>
    channels.discord.enabled && Boolean(channels.discord.token ?? env.DISCORD_BOT_TOKEN),
  findProblem(context) {
    const { config, env, secrets } = context;
    const { enabled } = config.channels.discord;
    if (!enabled) return 'channels.discord.enabled is false.';
    if (secrets.discord.problem) return secrets.discord.problem;
    if (!discord.listUsers(context).operator) {
      return `Nobody may write to the bot. Copy your user id in Discord, and run: clawdie config set channels.discord.allowFrom '["ID"]'`;
    }
    if (!/^https?:\/\/[^/\s]/.test(env.DISCORD_API_ROOT ?? 'https://default')) {
      return 'DISCORD_API_ROOT must start with http:// or https://.';
    }
    return undefined;
  },
  findOperator(settings) {
    const { operator } = discord.listUsers(settings);
    return operator ? { channel: 'discord', chatId: PRIVATE + operator } : undefined;
  },
  listUsers({ config }) {
    const [operator, ...others] = config.channels.discord.allowFrom.filter((id) => id !== '*');
    return { operator, others };
  },
  findPrivateChat: (userId) => PRIVATE + userId,
  findServer: (env) => (env.DISCORD_API_ROOT ?? 'https://discord.com/api').replace(/\/+$/, ''),
  findCredential: ({ secrets }) => secrets.discord.value,
  targetForm: 'discord:CHANNEL_ID or discord:user:USER_ID',
  readTarget(text) {
    const [, chatId, isPrivate] = /^discord:((user:)?\d{1,20})$/.exec(text) ?? [];
    return chatId ? { address: { channel: 'discord', chatId }, isGroup: !isPrivate } : undefined;
  },
  open: async (context) => (await import('./channel.ts')).createDiscordChannel(context),
};
