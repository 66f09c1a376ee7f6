import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import makeWASocket, { Browsers, jidNormalizedUser, type WAVersion } from 'baileys';
import { parseJson } from '../../contract/parse-json.ts';
import { replaceFile } from '../base/replace-file.ts';
import { openKeyStore } from './key-store.ts';
import { download, toMessage } from './media.ts';
import { type Heard, isGroupId, type News, type Order, type Start } from './protocol.ts';
import { readMessage, type Self, toNumberOf } from './read-message.ts';

/** WhatsApp has refused a message. */
export class Refusal extends Error {}

const ACK_MS = 30_000;
const quiet = () => {};
const SILENT = {
  level: 'silent',
  child: () => SILENT,
  trace: quiet,
  debug: quiet,
  info: quiet,
  warn: quiet,
  error: quiet,
};

/** Resolves to the function that carries out an order, and to one that waits until all is on disk. */
export async function connect({ folder, socketUrl, renewVersion, phone }: Start, tell: (news: News) => void) {
  const store = await openKeyStore(join(folder, 'keys'));
  const spool = join(folder, 'waiting');
  await mkdir(spool, { recursive: true, mode: 0o700 });
  const version = await findVersion(join(folder, 'version.json'), renewVersion ? socketUrl : undefined);
  for (const name of (await readdir(spool)).filter((one) => one.endsWith('.json')).sort())
    tell({ is: 'message', message: JSON.parse(await readFile(join(spool, name), 'utf8')) });

  const socket = makeWASocket({
    ...{ auth: store.state, waWebSocketUrl: socketUrl, logger: SILENT, browser: Browsers.ubuntu('Chrome') },
    ...(version && { version }),
    // A phone whose account is online elsewhere stops notifying its owner.
    markOnlineOnConnect: false,
    syncFullHistory: false,
  });
  const self: Self = {
    get number() {
      return toNumberOf(store.state.creds.me?.id) ?? '';
    },
    async findNumber(jid) {
      if (!jid?.endsWith('@lid')) return toNumberOf(jid);
      if (jidNormalizedUser(jid) === jidNormalizedUser(store.state.creds.me?.lid)) return self.number;
      return toNumberOf(await socket.signalRepository.lidMapping.getPNForLID(jid));
    },
  };
  let hasAsked = false;
  let hearing = Promise.resolve();
  let count = Date.now() * 1000;
  const fail = () => tell({ is: 'closed', status: 0 });

  // The library would wait for ever. A filter on the way may answer 401 or 403 too, which says nothing of the link.
  socket.ws.on('unexpected-response', (_, { statusCode }) =>
    tell({ is: 'closed', status: statusCode === 401 || statusCode === 403 ? 0 : statusCode }),
  );
  socket.ev.on('creds.update', () => void store.saveCreds().catch(fail));
  socket.ev.on('connection.update', ({ connection, lastDisconnect, qr }) => {
    if (qr && !phone) tell({ is: 'qr', qr });
    if (qr && phone && !hasAsked) {
      hasAsked = true;
      socket.requestPairingCode(phone).then((code) => tell({ is: 'code', code }), fail);
    }
    if (connection === 'open') tell({ is: 'open', number: self.number });
    const error = lastDisconnect?.error as { output?: { statusCode: number } } | undefined;
    if (connection === 'close') tell({ is: 'closed', status: error?.output?.statusCode ?? 0 });
  });
  // WhatsApp offers a message only once, so it stays on disk until the gateway has it.
  async function keep(message: Heard | undefined): Promise<void> {
    if (!message) return;
    await replaceFile(join(spool, `${count++}-${message.key}.json`), JSON.stringify(message), 0o600).catch(quiet);
    tell({ is: 'message', message });
  }
  // The library holds messages back for up to half a minute after it has confirmed them, in which a crash would lose them.
  setInterval(() => socket.ev.flush(), 250);
  socket.ev.on('messages.upsert', ({ messages }) => {
    for (const message of messages) hearing = hearing.then(() => readMessage(message, self).then(keep)).catch(quiet);
  });

  async function obey(order: Order): Promise<void> {
    const jid = 'chat' in order && !isGroupId(order.chat) ? `${order.chat.slice(1)}@s.whatsapp.net` : undefined;
    if (order.do === 'unlink') await socket.logout();
    if (order.do === 'type') await socket.sendPresenceUpdate('composing', jid ?? order.chat);
    if (order.do === 'download') await download(order.media, order.path, order.maxBytes, socketUrl);
    if (order.do === 'stored') {
      for (const name of await readdir(spool))
        if (name.includes(order.key)) await rm(join(spool, name), { force: true });
    }
    if (order.do !== 'send') return;
    const { messageId } = order;
    let heard: (ack: { attrs: { error?: string } }) => void = quiet;
    const acknowledged = new Promise<Parameters<typeof heard>[0]>((resolve) => (heard = resolve));
    socket.ws.once(`TAG:${messageId}`, heard);
    try {
      await socket.sendMessage(jid ?? order.chat, await toMessage(order.content), { messageId });
      const ack = await Promise.race([acknowledged, sleep(ACK_MS, undefined)]);
      if (!ack) throw new Error('WhatsApp did not confirm it');
      if (ack.attrs.error) throw new Refusal(`WhatsApp refused it with error ${ack.attrs.error}`);
    } finally {
      socket.ws.off(`TAG:${messageId}`, heard);
    }
  }

  return { obey, settled: () => hearing.then(store.settled) };
}

/** WhatsApp turns away a web client whose version has aged. Its own script names the current one. */
async function findVersion(file: string, socketUrl?: string): Promise<WAVersion | undefined> {
  if (socketUrl) {
    const url = new URL('/sw.js', socketUrl.replace(/^ws/, 'http'));
    const headers = { 'sec-fetch-site': 'none', 'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) Chrome/131.0.0.0' };
    const script = await fetch(url, { headers, signal: AbortSignal.timeout(20_000) })
      .then((response) => response.text())
      .catch(() => '');
    const revision = /client_revision\\?":\s*(\d+)/.exec(script)?.[1];
    if (revision) await replaceFile(file, JSON.stringify([2, 3000, Number(revision)]));
  }
  return parseJson(await readFile(file, 'utf8').catch(() => '')) as WAVersion | undefined;
}
