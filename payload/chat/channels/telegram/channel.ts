import { Api } from 'grammy';
import { delaySignal } from '../../../base/timing.ts';
import type { Channel, ChannelContext, Listener } from '../../../ports/channel.ts';
import { type ApiSignal, describeFailure } from './api.ts';
import { downloadFile } from './download.ts';
import { pollUpdates } from './poll.ts';
import { createUpdateReader } from './read-update.ts';

export function createTelegramChannel(context: ChannelContext): Channel {
  const { config, env, log, secrets, stopping } = context;
  const token = secrets.telegram.value ?? '';
  const apiRoot = (env.TELEGRAM_API_ROOT ?? 'https://api.telegram.org').replace(/\/+$/, '');
  const api = new Api(token, { apiRoot, timeoutSeconds: 90 });
  // 50 MB take seven minutes at one megabit a second.
  const openSlowApi = () => new Api(token, { apiRoot, timeoutSeconds: 600 });
  const signal = stopping as ApiSignal;
  // A message that is cut off on its way may have arrived, and would be sent again after the restart.
  const stopSending = delaySignal(stopping, 3000);

  function announceCommands(listener: Listener): void {
    const commands = listener.commands
      .filter(({ name }) => /^[a-z\d_]{1,32}$/.test(name))
      .map(({ name, description }) => ({ command: name, description: description.slice(0, 256) }));
    api
      .setMyCommands(commands, {}, signal)
      .catch((error) => log.debug(`Cannot set the command menu: ${describeFailure(error)}`));
  }

  return {
    blockStreaming: config.channels.telegram.blockStreaming,
    hasButtons: true,
    maxDownloadBytes: 20 * 2 ** 20,
    maxUploadBytes: 50 * 2 ** 20,
    listen: (listener) =>
      pollUpdates(api, stopping, {
        report: listener.report,
        connected: () => announceCommands(listener),
        receive: createUpdateReader(context, listener),
      }),
    // The Markdown parser loads with the first reply.
    prepare: async (address, content) =>
      (await import('./send.ts')).prepareMessages(
        'file' in content ? openSlowApi() : api,
        address,
        content,
        stopSending,
      ),
    isReachable: () => api.getMe(signal).then(Boolean, () => false),
    showTyping: ({ chatId, threadId }) =>
      void api.sendChatAction(Number(chatId), 'typing', { message_thread_id: threadId }, signal).catch(() => {}),
    async deleteMessage({ chatId }, messageId) {
      await api
        .deleteMessage(Number(chatId), Number(messageId), AbortSignal.timeout(15_000) as ApiSignal)
        .catch((error) => Promise.reject(new Error(describeFailure(error))));
    },
    async linkToStart(code) {
      const { username } = await api.getMe(signal).catch((error) => Promise.reject(new Error(describeFailure(error))));
      return `https://t.me/${username}?start=${code}`;
    },
    download: ({ id }, maxBytes, cancel) => downloadFile(api, `${apiRoot}/file/bot${token}`, id, maxBytes, cancel),
  };
}
