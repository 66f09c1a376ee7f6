import { EventEmitter, once } from 'node:events';
import { startDiscordGateway } from './discord-gateway.ts';
import { listen } from './listen.ts';
import { waitFor } from './wait-for.ts';

const TOKEN = 'c3RhbmQtaW4.stand.in-token-for-tests-only';
const BOT = { id: '900000000000000001', username: 'stand_in', bot: true };
const GUILD = { id: '800000000000000001', roles: [{ id: '800000000000000002', tags: { bot_id: BOT.id } }] };
const OPERATOR_ID = '700000000000000001';
const BUCKET = { limit: 5, windowMs: 500 };

/**
 * Discord's REST API and gateway, with their rules on tokens, length, file size, rate limits, nonces and intents.
 * `host` is where a virtual machine finds this computer's loopback.
 * A private channel has its user's id with a 1 before it.
 *
 *   const reply = await discord.ask('hello');               // discord.sent: {chatId, text, file, body}[]
 *   discord.say('<@ID> hi', { from: '7', chat: '55' });     // with `chat`, in a server; other fields join the message
 */
export async function startDiscord({ mayReadAll = true, host = '127.0.0.1' } = {}) {
  const gateway = await startDiscordGateway({ token: TOKEN, bot: BOT, guild: GUILD, mayReadAll, host });
  const events = new EventEmitter();
  const [sent, calls, history, refusals, files, parents, buckets] = [[], [], [], [], [], new Map(), new Map()];
  let count = 0n;
  const nextId = () => String((BigInt(Date.now() - 1_420_070_400_000) << 22n) + count++);

  function post(channelId, { body, file }, headers) {
    const rule = refusals.find(({ chat, filesOnly }) => (chat ?? channelId) === channelId && (file || !filesOnly));
    if (rule?.once) refusals.splice(refusals.indexOf(rule), 1);
    if (rule) throw rule.answer;
    takeFromBucket(channelId, headers);
    const { content = '', nonce = '' } = body;
    if (!file && content.trim() === '') throw refusal(400, 50006, 'Cannot send an empty message');
    if ([...content].length > 2000 || nonce.length > 25) throw refusal(400, 50035, 'Invalid Form Body');
    if (file?.bytes.length > 10 * 2 ** 20) throw refusal(413, 40005, 'Request entity too large');
    const repeated = body.enforce_nonce && history.find((message) => message.nonce === nonce);
    if (repeated) return repeated;
    sent.push({ chatId: channelId, text: content, file, body });
    events.emit('sent', sent.at(-1));
    return publish({ author: BOT, channel_id: channelId, content, nonce });
  }

  function takeFromBucket(channelId, headers) {
    if (!(buckets.get(channelId)?.endsAt > Date.now()))
      buckets.set(channelId, { endsAt: Date.now() + BUCKET.windowMs, used: 0 });
    const bucket = buckets.get(channelId);
    const seconds = (bucket.endsAt - Date.now()) / 1000;
    Object.assign(headers, {
      'x-ratelimit-bucket': 'messages',
      'x-ratelimit-limit': BUCKET.limit,
      'x-ratelimit-remaining': Math.max(0, BUCKET.limit - ++bucket.used),
      'x-ratelimit-reset-after': seconds,
    });
    if (bucket.used > BUCKET.limit) throw refusal(429, 0, 'You are being rate limited.', seconds);
  }

  function publish(fields, type = 'MESSAGE_CREATE') {
    const mentions = fields.content.includes(`<@${BOT.id}>`) ? [BOT] : [];
    const mention_roles = [...fields.content.matchAll(/<@&(\d+)>/g)].map(([, id]) => id);
    const message = { id: nextId(), type: 0, mentions, mention_roles, attachments: [], embeds: [], ...fields };
    // The REST API does not name a message's server.
    if (type === 'MESSAGE_CREATE') history.push({ ...message, guild_id: undefined });
    gateway.publish(type, message);
    return message;
  }

  function route(path, query, given, headers) {
    const [, channelId, rest] = /^\w+ \/channels\/(\d+)(.*)$/.exec(path) ?? [];
    if (path === 'GET /users/@me') return BOT;
    if (path === 'GET /applications/@me') return { id: BOT.id, flags: mayReadAll ? 1 << 19 : 0 };
    if (path === 'POST /users/@me/channels') return { id: `1${given.body.recipient_id}`, type: 1 };
    if (path === 'GET /gateway/bot') {
      const session_start_limit = { total: 1000, remaining: 999, reset_after: 86_400_000, max_concurrency: 1 };
      return { url: gateway.url, shards: 1, session_start_limit };
    }
    if (rest === '') return { id: channelId, parent_id: parents.get(channelId) };
    if (rest === '/typing') return {};
    if (rest !== '/messages') throw refusal(404, 0, '404: Not Found');
    if (path.startsWith('POST')) return post(channelId, given, headers);
    const before = BigInt(query.get('before') ?? 2n ** 64n);
    const found = history.filter(({ channel_id, id }) => channel_id === channelId && BigInt(id) < before);
    return found.reverse().slice(0, Math.min(100, query.get('limit') ?? 50));
  }

  const server = await listen(async (request, response, bytes) => {
    const { pathname, searchParams } = new URL(request.url, 'http://stand-in');
    if (pathname.startsWith('/attachments/')) return response.end(files[pathname.split('/')[2]]);
    const path = `${request.method} ${decodeURIComponent(pathname).replace(/^\/api\/v10/, '')}`;
    const headers = { 'content-type': 'application/json' };
    const call = { path, at: Date.now(), status: 200 };
    calls.push(call);
    try {
      // The interaction's own token stands in for the bot's.
      if (/^POST \/interactions\/\d+\/of-the-tap\/callback$/.test(path)) {
        call.body = JSON.parse(bytes);
        return response.writeHead(204).end();
      }
      if (request.headers.authorization !== `Bot ${TOKEN}`) throw refusal(401, 0, '401: Unauthorized');
      if (!/^DiscordBot \(.+, .+\)/.test(request.headers['user-agent'])) throw refusal(403, 40333, 'Blocked');
      const answer = route(path, searchParams, await readBody(request.headers['content-type'], bytes), headers);
      response.writeHead(200, headers).end(JSON.stringify(answer));
    } catch (error) {
      if (error instanceof Error) throw error;
      call.status = error.status;
      if (error.retry_after) headers['retry-after'] = Math.ceil(error.retry_after);
      response.writeHead(error.status, headers).end(JSON.stringify(error));
    }
  });

  function say(content, { from = OPERATOR_ID, chat, edits, ...fields } = {}) {
    const place = chat ? { channel_id: chat, guild_id: GUILD.id } : { channel_id: `1${from}` };
    const edit = edits && { id: edits, edited_timestamp: new Date().toISOString() };
    const message = { author: { id: from, username: `user${from}` }, content, ...place, ...edit, ...fields };
    return publish(message, edits ? 'MESSAGE_UPDATE' : 'MESSAGE_CREATE');
  }

  return {
    ...{ token: TOKEN, bot: BOT, guild: GUILD, operatorId: OPERATOR_ID, apiRoot: `${server.url}/api` },
    ...{ gateway, server, sent, calls, parents, say },
    close: () => Promise.all([server.close(), gateway.close()]),
    /** Taps the button with this label, under one of `sent` that is in a private chat. Returns the interaction. */
    tap({ chatId, body }, label, from = OPERATOR_ID) {
      const { custom_id } = body.components[0].components.find((button) => button.label === label);
      const user = { id: from, username: `user${from}` };
      const interaction = {
        id: nextId(),
        type: 3,
        token: 'of-the-tap',
        user,
        message: { channel_id: chatId },
        data: { custom_id },
      };
      gateway.interact(interaction);
      return interaction;
    },
    /** Refuses what is sent to a chat, or to any, until the returned function is called. */
    refuse(where, ...reason) {
      const rule = { ...where, answer: refusal(...reason) };
      refusals.push(rule);
      return () => refusals.splice(refusals.indexOf(rule), 1);
    },
    /** Returns an attachment to pass to `say`. */
    addFile(bytes, filename) {
      return { filename, size: bytes.length, url: `${server.url}/attachments/${files.push(bytes) - 1}/${filename}` };
    },
    async ask(text, options) {
      const reply = once(events, 'sent', { signal: AbortSignal.timeout(60_000) });
      say(text, options);
      return (await reply)[0];
    },
    waitForText: (part) =>
      waitFor(
        () => sent.find(({ text }) => text.includes(part)),
        () => `${part} among ${JSON.stringify(sent.map(({ text }) => text))}`,
      ),
  };
}

const refusal = (status, code, message, retry_after) => ({ status, code, message, retry_after });

async function readBody(type = '', bytes) {
  if (!type.startsWith('multipart/')) return { body: bytes.length > 0 ? JSON.parse(bytes) : {} };
  const form = await new Response(bytes, { headers: { 'content-type': type } }).formData();
  const file = form.get('files[0]');
  return {
    body: JSON.parse(form.get('payload_json')),
    file: { name: file.name, bytes: Buffer.from(await file.arrayBuffer()) },
  };
}
