import type { ChannelKind } from '../../../ports/channel.ts';

export const telegram: ChannelKind = {
  name: 'telegram',
  label: 'Telegram',
  operatorSetting: 'TELEGRAM_ADMIN_ID',
  isWanted: ({ config: { channels }, env }) =>
    channels.telegram.enabled && Boolean(channels.telegram.token ?? env.TELEGRAM_BOT_TOKEN),
  findProblem(context) {
    const { config, env, paths, secrets } = context;
    if (!config.channels.telegram.enabled) return 'channels.telegram.enabled is false.';
    const { value, problem } = secrets.telegram;
    if (value === undefined) return problem;
    if (!/^\d+:[\w-]+$/.test(value)) {
      return 'The bot token (TELEGRAM_BOT_TOKEN) is malformed. Copy it from @BotFather: digits, a colon, then letters.';
    }
    if (!telegram.findOperator(context)) {
      return `TELEGRAM_ADMIN_ID must be your numeric user id, which @userinfobot tells you. Set it in ${paths.envFile}.`;
    }
    if (!/^https?:\/\/[^/\s]/.test(env.TELEGRAM_API_ROOT ?? 'https://default')) {
      return 'TELEGRAM_API_ROOT must start with http:// or https://.';
    }
    return undefined;
  },
  findOperator({ env }) {
    const chatId = env.TELEGRAM_ADMIN_ID?.trim() ?? '';
    return /^\d+$/.test(chatId) ? { channel: 'telegram', chatId } : undefined;
  },
  listUsers: (settings) => ({
    operator: telegram.findOperator(settings)?.chatId.replace(/^0+/, ''),
    others: settings.config.channels.telegram.allowFrom.flatMap((id) => (id === '*' ? [] : String(Number(id)))),
  }),
  findPrivateChat: (userId) => userId,
  findServer: (env) => (env.TELEGRAM_API_ROOT ?? 'https://api.telegram.org').replace(/\/+$/, ''),
  findCredential: ({ secrets }) => secrets.telegram.value,
  targetForm: "a numeric Telegram chat id (a group's is negative)",
  readTarget(text) {
    const chatId = /^(?:telegram:)?(?:\+(?!-))?(-?\d{1,16})$/.exec(text)?.[1];
    return chatId ? { address: { channel: 'telegram', chatId }, isGroup: chatId.startsWith('-') } : undefined;
  },
  open: async (context) => (await import('./channel.ts')).createTelegramChannel(context),
};
