import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { WebSocketServer } from 'ws';

const [GUILD_MESSAGES, DIRECT_MESSAGES, MESSAGE_CONTENT] = [1 << 9, 1 << 12, 1 << 15];

/** Discord's gateway, version 10: hello, heartbeats, identify, intents, sequence numbers, and resuming with a replay. */
export async function startDiscordGateway({ token, bot, guild, mayReadAll, host }) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, maxPayload: 4096 });
  await once(server, 'listening');
  const url = `ws://${host}:${server.address().port}`;
  const sessions = new Map();
  const openings = [];

  function dispatch(session, t, d) {
    session.events.push({ op: 0, t, d, s: session.events.length + 1 });
    session.socket?.send(JSON.stringify(session.events.at(-1)));
  }

  server.on('connection', (socket, request) => {
    const { pathname, searchParams } = new URL(request.url, url);
    if (searchParams.get('v') !== '10') return socket.close(4012);
    const send = (payload) => socket.send(JSON.stringify(payload));
    let session;
    socket.on('error', () => {});
    socket.on('close', (code) => {
      if (session?.socket === socket) session.socket = undefined;
      if (code === 1000 || code === 1001) sessions.delete(session?.id);
    });
    socket.on('message', (bytes) => {
      const { op, d } = JSON.parse(bytes);
      if (op === 1) return send({ op: 11 });
      if (op !== 2 && op !== 6) return session || socket.close(4003);
      if (session) return socket.close(4005);
      if (d.token !== token) return socket.close(4004);
      openings.push(op === 2 ? 'identify' : 'resume');
      if (op === 6) {
        session = pathname === '/resume' ? sessions.get(d.session_id) : undefined;
        if (!session) return send({ op: 9, d: false });
        if (d.seq > session.events.length) return socket.close(4007);
        session.socket = socket;
        for (const event of session.events.slice(d.seq)) send(event);
        return dispatch(session, 'RESUMED', {});
      }
      if (d.intents & MESSAGE_CONTENT && !mayReadAll) return socket.close(4014);
      session = { id: randomUUID(), intents: d.intents, events: [], socket };
      sessions.set(session.id, session);
      dispatch(session, 'READY', { v: 10, user: bot, session_id: session.id, resume_gateway_url: `${url}/resume` });
      dispatch(session, 'GUILD_CREATE', guild);
    });
    send({ op: 10, d: { heartbeat_interval: 41_250 } });
  });

  return {
    url,
    /** 'identify' or 'resume', for each connection. */
    openings,
    publish(type, message) {
      const isOpen = !message.guild_id || message.mentions.some(({ id }) => id === bot.id);
      for (const session of sessions.values()) {
        if (!(session.intents & (message.guild_id ? GUILD_MESSAGES : DIRECT_MESSAGES))) continue;
        const isReadable = isOpen || session.intents & MESSAGE_CONTENT;
        dispatch(session, type, isReadable ? message : { ...message, content: '', attachments: [], embeds: [] });
      }
    },
    /** An interaction needs no intent. */
    interact(interaction) {
      for (const session of sessions.values()) dispatch(session, 'INTERACTION_CREATE', interaction);
    },
    /** Cuts the connections. With `forget`, their sessions cannot be resumed. */
    drop({ forget = false } = {}) {
      for (const session of sessions.values()) session.socket = undefined;
      if (forget) sessions.clear();
      for (const socket of server.clients) socket.terminate();
    },
    close() {
      for (const socket of server.clients) socket.terminate();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
