import { startWhatsAppServer } from '@openclaw/crabline';
import { BufferJSON, initAuthCreds } from 'baileys';
import { startCrabline } from '../../../stand-ins/crabline.ts';

const OWN = '+15550000000';
const toJid = (number) => `${number.slice(1)}@s.whatsapp.net`;

/** crabline has no pairing, so `files` are those of a home that has been linked to it. */
export async function startWhatsApp() {
  const server = await startCrabline(startWhatsAppServer, { selfJid: toJid(OWN) });
  const creds = { ...initAuthCreds(), me: { id: toJid(OWN), name: 'Clawdie' } };
  const readSent = (to) =>
    server.events.flatMap(({ body }) => (body?.key?.remoteJid === toJid(to) && body.key.fromMe ? readText(body) : []));
  return {
    ...{ ...server, readSent },
    env: { WHATSAPP_SOCKET_URL: server.endpoints.baileysWebSocketUrl },
    files: {
      'whatsapp/link.json': JSON.stringify({ id: 'first', number: OWN }),
      'whatsapp/first/keys/creds.json': JSON.stringify(creds, BufferJSON.replacer),
    },
    say: (from, text, more) =>
      server.inject({ chatJid: toJid(from), senderJid: toJid(from), text, pushName: 'Seven', ...more }),
  };
}

function readText({ message }) {
  return message.conversation ?? message.extendedTextMessage.text;
}
