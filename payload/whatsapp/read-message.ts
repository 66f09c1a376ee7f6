import { createHash } from 'node:crypto';
import { jidDecode, normalizeMessageContent, type proto, toNumber, type WAMessage } from 'baileys';
import { type Heard, isGroupId, OWN_ID } from './protocol.ts';

/** The linked account. */
export interface Self {
  number: string;
  /** WhatsApp may name anyone by an id that hides their number. */
  findNumber(jid: string | null | undefined): Promise<string | undefined>;
}

const MEDIA = {
  image: 'photo.jpg',
  video: 'video.mp4',
  audio: 'voice.ogg',
  document: 'document',
  sticker: 'sticker.webp',
};

/** Undefined for all that is not a person's message in a private chat or a group. */
export async function readMessage({ key, message, pushName }: WAMessage, self: Self): Promise<Heard | undefined> {
  const { id, remoteJid, fromMe } = key;
  if (!id || !remoteJid || id.startsWith(OWN_ID)) return undefined;
  const isGroup = isGroupId(remoteJid);
  if (!isGroup && !/@(s\.whatsapp\.net|lid)$/.test(remoteJid)) return undefined;
  const [named, other] = isGroup ? [key.participant, key.participantAlt] : [remoteJid, key.remoteJidAlt];
  const number = (await self.findNumber(named)) ?? (fromMe ? undefined : await self.findNumber(other));
  // What the owner of a shared number writes to others is none of ours. What they write to themselves is.
  if (!number || (fromMe && (isGroup || number !== self.number))) return undefined;

  const outer = normalizeMessageContent(message);
  const edit = outer?.protocolMessage?.editedMessage ? outer.protocolMessage : undefined;
  const content = edit ? normalizeMessageContent(edit.editedMessage) : outer;
  if (!content) return undefined;
  const context: proto.IContextInfo = Object.values(content).find((part) => part?.contextInfo)?.contextInfo ?? {};
  const quoted = normalizeMessageContent(context.quotedMessage);
  const said = describe(content).replace(/^@\d{5,}[\s,:]+(?=\S)/, '');
  const files = [content, ...(quoted && !said.startsWith('/') ? [quoted] : [])].flatMap(listFiles);
  if (!said && files.length === 0) return undefined;
  const isSelf = async (jid?: string | null) => (await self.findNumber(jid)) === self.number;
  const isReply = Boolean(context.stanzaId?.startsWith(OWN_ID));
  return {
    key: createHash('sha256').update(`${number} ${id}`).digest('hex').slice(0, 32),
    messageId: edit?.key?.id ?? id,
    chat: isGroup ? remoteJid : number,
    sender: { id: number, name: pushName || number },
    text: said,
    quote: quoted && `${isReply ? 'You' : 'Someone'}: ${describe(quoted) || '(a file)'}`,
    isForUs: isReply || (await Promise.all((context.mentionedJid ?? []).map(isSelf))).includes(true),
    ...{ isForwarded: Boolean(context.isForwarded), isEdit: Boolean(edit), files },
  };
}

export function toNumberOf(jid: string | null | undefined): string | undefined {
  const { user, server } = jidDecode(jid ?? undefined) ?? {};
  return server === 's.whatsapp.net' ? `+${user}` : undefined;
}

function describe(content: proto.IMessage): string {
  const { imageMessage, videoMessage, documentMessage, contactMessage, contactsArrayMessage } = content;
  const place = content.locationMessage ?? content.liveLocationMessage;
  const poll = content.pollCreationMessage ?? content.pollCreationMessageV3;
  const cards = contactsArrayMessage?.contacts ?? (contactMessage ? [contactMessage] : []);
  const parts = [
    content.conversation || content.extendedTextMessage?.text,
    (imageMessage ?? videoMessage ?? documentMessage)?.caption,
    place && `(a location: ${place.degreesLatitude}, ${place.degreesLongitude})`,
    poll && `(a poll: ${[poll.name, ...(poll.options ?? []).map(({ optionName }) => optionName)].join('; ')})`,
    ...cards.map(({ vcard }) => `(a contact)\n${vcard}`),
  ];
  return parts.filter(Boolean).join('\n');
}

function listFiles(content: proto.IMessage): Heard['files'] {
  return Object.entries(MEDIA).flatMap(([type, name]) => {
    const media = content[`${type as keyof typeof MEDIA}Message`];
    if (!media?.mediaKey) return [];
    const { url, directPath, mimetype, fileLength } = media;
    return {
      id: JSON.stringify({ type, url, directPath, mediaKey: Buffer.from(media.mediaKey).toString('base64') }),
      name: ('fileName' in media && media.fileName) || name,
      mimeType: mimetype?.split(';')[0] || 'application/octet-stream',
      size: toNumber(fileLength),
      speechSeconds: type === 'audio' ? (content.audioMessage?.seconds ?? 0) : undefined,
    };
  });
}
