import { EventEmitter, once } from 'node:events';
import { listen } from './listen.ts';
import { parseTelegramHtml } from './telegram-html.ts';
import { waitFor } from './wait-for.ts';

export const BOT_TOKEN = '700100200:AAStandInTokenForTestsOnly_0123456789';
export const ADMIN_ID = 4242;
const BOT_NAME = 'stand_in_bot';

/**
 * A Bot API server that enforces the real one's rules on tokens, length, entities, offsets and second pollers.
 *
 *   const reply = await telegram.ask('hello');      // says it, and waits for the next message
 *   telegram.say('hi', { from: 7, chat: -100 });    // a negative chat is a group; other fields join the message
 *   telegram.say('ho', { edits: message_id });      // `say` returns the message
 *   await telegram.waitForText(/pattern/);          // telegram.sent: {method, chatId, text, raw, parseMode, file}[]
 *   telegram.failNext('sendMessage', 429, 'Too Many Requests: retry after 1', { retry_after: 1 });
 */
export async function startTelegram({ token = BOT_TOKEN, adminId = ADMIN_ID, firstUpdateId = 5000, ...where } = {}) {
  const bot = { id: Number(token.split(':')[0]), is_bot: true, first_name: 'Stand-in', username: BOT_NAME };
  const events = new EventEmitter();
  const [sent, calls, failures, refusals, files] = [[], [], [], [], new Map()];
  /** What people wrote, and the ids of those messages that the bot has deleted. */
  const [said, deleted] = [[], []];
  let updates = [];
  let nextUpdateId = firstUpdateId;
  let nextMessageId = 1;
  let endPoll = () => {};

  function record(method, body, raw = '', limit = 4096, file = undefined) {
    if (!/^-?\d+$/.test(String(body.chat_id))) throw refusal(400, 'Bad Request: chat not found');
    const standing = refusals.find((rule) => rule.chat === Number(body.chat_id) && (file || !rule.filesOnly));
    if (standing) throw standing.answer;
    if (file?.bytes.length > (method === 'sendPhoto' ? 10 : 50) * 2 ** 20)
      throw refusal(413, 'Request Entity Too Large');
    const text = readText(raw, body.parse_mode);
    if (!file && text.trim() === '') throw refusal(400, 'Bad Request: message text is empty');
    if (text.length > limit) throw refusal(400, 'Bad Request: message is too long');
    const chatId = Number(body.chat_id);
    const buttons = body.reply_markup?.inline_keyboard.flat();
    if (buttons?.some(({ callback_data: data }) => !data || Buffer.byteLength(data) > 64))
      throw refusal(400, 'Bad Request: BUTTON_DATA_INVALID');
    sent.push({
      method,
      chatId,
      buttons,
      threadId: body.message_thread_id,
      text,
      raw,
      parseMode: body.parse_mode,
      file,
    });
    events.emit('sent', sent.at(-1));
    return { message_id: nextMessageId++, date: now(), chat: toChat(chatId), from: bot, text };
  }

  const methods = {
    getMe: () => bot,
    deleteWebhook: () => true,
    sendChatAction: () => true,
    answerCallbackQuery: () => true,
    setMyCommands({ commands }) {
      if (commands.some(({ command }) => !/^[a-z0-9_]{1,32}$/.test(command))) throw refusal(400, 'BOT_COMMAND_INVALID');
      return true;
    },
    deleteMessage({ chat_id, message_id }) {
      const isThere = said.some((message) => message.chat.id === chat_id && message.message_id === message_id);
      if (!isThere || deleted.includes(message_id)) throw refusal(400, 'Bad Request: message to delete not found');
      if (chat_id < 0) throw refusal(400, "Bad Request: message can't be deleted");
      return deleted.push(message_id) > 0;
    },
    sendMessage: (body) => record('sendMessage', body, body.text),
    sendPhoto: (body) => record('sendPhoto', body, body.caption, 1024, body.photo),
    sendDocument: (body) => record('sendDocument', body, body.caption, 1024, body.document),
    sendVoice: (body) => record('sendVoice', body, body.caption, 1024, body.voice),
    getFile({ file_id }) {
      if (!files.has(file_id)) throw refusal(400, 'Bad Request: invalid file_id');
      if (files.get(file_id).length > 20 * 2 ** 20) throw refusal(400, 'Bad Request: file is too big');
      return { file_id, file_unique_id: file_id, file_size: files.get(file_id).length, file_path: `files/${file_id}` };
    },
    async getUpdates({ offset = 0, limit = 100, timeout = 0, allowed_updates: kinds }) {
      endPoll('conflict');
      updates = updates.filter((update) => update.update_id >= offset);
      if (updates.length === 0 && timeout > 0) {
        const reason = await new Promise((resolve) => {
          const timer = setTimeout(resolve, timeout * 1000).unref();
          endPoll = (why) => resolve(why, clearTimeout(timer));
        });
        if (reason === 'conflict') throw refusal(409, 'Conflict: terminated by other getUpdates request');
      }
      return updates.filter((update) => !kinds || kinds.some((kind) => update[kind])).slice(0, limit);
    },
  };

  const server = await listen(async (request, response, bytes) => {
    const { pathname, searchParams } = new URL(request.url, 'http://stand-in');
    const [, isFile, givenToken, method] = /^(\/file)?\/bot([^/]*)\/(.*)$/.exec(pathname) ?? [];
    let answer = {};
    try {
      if (givenToken !== token) throw refusal(401, 'Unauthorized');
      if (isFile) return response.end(files.get(method.replace('files/', '')));
      const body = { ...Object.fromEntries(searchParams), ...readBody(request.headers['content-type'], bytes) };
      calls.push({ method, body, at: Date.now() });
      events.emit(method);
      const planned = failures.findIndex((failure) => failure.method === method);
      if (planned >= 0) throw failures.splice(planned, 1)[0].answer;
      if (!methods[method]) throw refusal(404, 'Not Found');
      answer = { ok: true, result: await methods[method](body) };
    } catch (error) {
      if (error instanceof Error) throw error;
      answer = error;
    }
    response.writeHead(answer.error_code ?? 200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  }, where);

  function say(text, { from = adminId, chat = from, edits, ...fields } = {}) {
    const sender = { id: from, is_bot: false, first_name: `User${from}` };
    const message = {
      message_id: edits ?? nextMessageId++,
      date: now(),
      from: sender,
      chat: toChat(chat),
      text,
      ...fields,
    };
    said.push(message);
    updates.push({ update_id: nextUpdateId++, [edits ? 'edited_message' : 'message']: message });
    endPoll();
    return message;
  }

  return {
    ...server,
    ...{ token, adminId, bot, sent, said, deleted, calls, events, say },
    unconfirmed: () => updates.length,
    /** Taps the button with this label, under one of `sent`. */
    tap({ chatId, buttons }, label, from = adminId) {
      const { callback_data: data } = buttons.find(({ text }) => text === label);
      const message = { message_id: 1, date: now(), chat: toChat(chatId), from: bot };
      const sender = { id: from, is_bot: false, first_name: `User${from}` };
      updates.push({
        update_id: nextUpdateId,
        callback_query: { id: `${nextUpdateId++}`, from: sender, message, data },
      });
      endPoll();
    },
    failNext: (method, ...reason) => failures.push({ method, answer: refusal(...reason) }),
    /** Refuses all that is sent to a chat, or only its files, until the returned function is called. */
    refuse({ chat, filesOnly }, ...reason) {
      const rule = { chat, filesOnly, answer: refusal(...reason) };
      refusals.push(rule);
      return () => refusals.splice(refusals.indexOf(rule), 1);
    },
    /** Returns the fields of a photo or document to pass to `say`. */
    addFile(bytes) {
      const id = `file${files.size}`;
      files.set(id, bytes);
      return { file_id: id, file_unique_id: id, file_size: bytes.length };
    },
    async ask(text, options, timeoutMs = 60_000) {
      const reply = once(events, 'sent', { signal: AbortSignal.timeout(timeoutMs) });
      say(text, options);
      return (await reply)[0];
    },
    waitForText: (pattern, timeoutMs) =>
      waitFor(
        () => sent.find(({ text }) => (typeof pattern === 'string' ? text.includes(pattern) : pattern.test(text))),
        () => `${pattern} among ${JSON.stringify(sent.map(({ text }) => text))}`,
        timeoutMs,
      ),
  };
}

const now = () => Math.floor(Date.now() / 1000);
const toChat = (id) => (id < 0 ? { id, type: 'supergroup', title: 'A group' } : { id, type: 'private' });
const refusal = (error_code, description, parameters) => ({ ok: false, error_code, description, parameters });

function readText(raw, parseMode) {
  if (!raw.isWellFormed()) throw refusal(400, 'Bad Request: strings must be encoded in UTF-8');
  if (!parseMode) return raw;
  if (parseMode !== 'HTML') throw refusal(400, 'Bad Request: unsupported parse_mode');
  try {
    return parseTelegramHtml(raw).text;
  } catch (error) {
    throw refusal(400, `Bad Request: can't parse entities: ${error.message}`);
  }
}

function readBody(type = '', bytes) {
  const boundary = /boundary=(.+)$/.exec(type)?.[1];
  if (!boundary) return bytes.length > 0 ? JSON.parse(bytes) : {};
  const parts = {};
  for (const part of bytes.toString('latin1').split(`--${boundary}`).slice(1, -1)) {
    const [, head, content] = /^(.*?)\r\n\r\n(.*)\r\n$/s.exec(part);
    const name = /filename="?([^"\r]*)/.exec(head)?.[1];
    const data = Buffer.from(content, 'latin1');
    parts[/\bname="([^"]*)"/.exec(head)[1]] = name ? { name, bytes: data } : data.toString();
  }
  const follow = (value) => (value.startsWith?.('attach://') ? parts[value.slice('attach://'.length)] : value);
  return Object.fromEntries(Object.entries(parts).map(([name, value]) => [name, follow(value)]));
}
