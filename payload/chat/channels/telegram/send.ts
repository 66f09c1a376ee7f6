import { type Api, GrammyError, InputFile } from 'grammy';
import { type Outbound, SendError } from '../../../ports/channel.ts';
import type { Address } from '../../../store/address.ts';
import type { TextContent } from '../../../store/outbox.ts';
import { arrangeButtons } from '../arrange-buttons.ts';
import { type ApiSignal, describeFailure, errorCode, isBadToken, retryAfterMs } from './api.ts';
import { type Page, paginate } from './paginate.ts';
import { readMarkdown } from './read-markdown.ts';

const PHOTO = /\.(jpe?g|png|webp)$/i;
const VOICE = /\.(og[ag]|opus)$/i;
const CHAT_CLOSED =
  /chat not found|thread not found|rights to send (a |text )?message|deactivated|TOPIC_(CLOSED|DELETED)|PEER_ID_INVALID|CHAT_(WRITE_FORBIDDEN|RESTRICTED)/i;

export function prepareMessages(api: Api, address: Address, content: Outbound, stopping: AbortSignal) {
  const chat = Number(address.chatId);
  const where = { message_thread_id: address.threadId };
  const signal = stopping as ApiSignal;

  if ('file' in content) {
    const upload = () => new InputFile(content.file.bytes, content.file.name.replace(/[\r\n";]/g, '_'));
    const asPhoto = () => api.sendPhoto(chat, upload(), where, signal);
    const asVoice = () => api.sendVoice(chat, upload(), where, signal);
    const rich =
      (PHOTO.test(content.file.name) && asPhoto) ||
      ((content.file.isSpeech || VOICE.test(content.file.name)) && asVoice);
    return [plainAfter(rich, () => api.sendDocument(chat, upload(), where, signal))];
  }
  const buttons = ('buttons' in content && content.buttons) || [];
  const keyboard = arrangeButtons(buttons).map((row) =>
    row.map(({ label, command }) => ({ text: label, callback_data: command })),
  );
  const toOptions = (isLast: boolean) => ({
    ...where,
    link_preview_options: { is_disabled: true },
    reply_markup: isLast && buttons.length > 0 ? { inline_keyboard: keyboard } : undefined,
  });
  return toPages(content).map(({ html, texts }, page, pages) => {
    const isLast = page === pages.length - 1;
    return plainAfter(
      html !== undefined && (() => api.sendMessage(chat, html, { ...toOptions(isLast), parse_mode: 'HTML' }, signal)),
      async () => {
        for (const [at, text] of texts.entries())
          await api.sendMessage(chat, text, toOptions(isLast && at === texts.length - 1), signal);
      },
    );
  });
}

function toPages(content: TextContent): { html?: string; texts: string[] }[] {
  const asOne = ({ html, text }: Page) => ({ html, texts: [text] });
  if ('markdown' in content) return paginate(readMarkdown(content.markdown)).map(asOne);
  const plain = paginate([{ text: content.text, tags: [] }]);
  return content.html ? [{ html: content.html, texts: plain.map(({ text }) => text) }] : plain.map(asOne);
}

/** Tries the rich form, and the plain one only if Telegram rejects that. */
function plainAfter(rich: false | (() => Promise<unknown>), plain: () => Promise<unknown>): () => Promise<void> {
  let rejected = !rich;
  return async function send() {
    try {
      await (rich && !rejected ? rich() : plain());
    } catch (error) {
      const failure = classify(error);
      if (rejected || failure.retry !== 'never') throw failure;
      rejected = true;
      await send();
    }
  };
}

function classify(error: unknown): SendError {
  const code = errorCode(error);
  const reason = describeFailure(error);
  const movedTo = error instanceof GrammyError && error.parameters.migrate_to_chat_id;
  if (movedTo) return new SendError(reason, 'chat', { movedTo: String(movedTo) });
  if (isBadToken(error)) return new SendError(`Telegram rejected the bot token (${reason})`, 'later');
  if (code === 403 || (code === 400 && CHAT_CLOSED.test(reason))) return new SendError(reason, 'chat');
  if (code === 400 || code === 413) return new SendError(reason, 'never');
  return new SendError(reason, 'later', { afterMs: retryAfterMs(error) });
}
