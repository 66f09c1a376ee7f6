import { open, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { type AnyMessageContent, downloadContentFromMessage } from 'baileys';
import type { Content } from './protocol.ts';

const MB = 2 ** 20;
/** By a file's ending. Anything else, and anything larger, goes as a document. */
const SHOWN: Record<string, [kind: 'image' | 'audio' | 'video', mimetype: string, maxBytes: number]> = {
  '.jpg': ['image', 'image/jpeg', 6 * MB],
  '.jpeg': ['image', 'image/jpeg', 6 * MB],
  '.png': ['image', 'image/png', 6 * MB],
  '.ogg': ['audio', 'audio/ogg; codecs=opus', 16 * MB],
  '.opus': ['audio', 'audio/ogg; codecs=opus', 16 * MB],
  '.mp3': ['audio', 'audio/mpeg', 16 * MB],
  '.m4a': ['audio', 'audio/mp4', 16 * MB],
  '.mp4': ['video', 'video/mp4', 16 * MB],
};

export async function toMessage(content: Content): Promise<AnyMessageContent> {
  // A preview would be fetched from here, outside the worker jail.
  if ('text' in content) return { text: content.text, linkPreview: null };
  const ending = extname(content.name).toLowerCase();
  const [kind, mimetype = ending === '.pdf' ? 'application/pdf' : 'application/octet-stream', maxBytes = 0] =
    SHOWN[ending] ?? [];
  const file = { url: content.path };
  if ((await stat(content.path)).size > maxBytes) return { document: file, mimetype, fileName: content.name };
  // A phone plays only Opus as a voice note.
  if (kind === 'audio') return { audio: file, mimetype, ptt: mimetype.includes('opus') };
  // The library would run ffmpeg for a thumbnail.
  return { ...(kind === 'image' ? { image: file } : { video: file }), mimetype, jpegThumbnail: '' };
}

/** Throws a RangeError for a larger file. The sender chooses the address, so only the service's own are asked. */
export async function download(media: string, path: string, maxBytes: number, socketUrl: string): Promise<void> {
  const { type, url, directPath, mediaKey } = JSON.parse(media);
  const { hostname, host } = new URL(url || 'https://mmg.whatsapp.net');
  const isOwnServer = host === new URL(socketUrl).host;
  if (!isOwnServer && !hostname.endsWith('.whatsapp.net')) throw new Error("it is not on WhatsApp's servers");
  if (directPath && !directPath.startsWith('/')) throw new Error('its address is malformed');
  const wanted = { url, directPath: isOwnServer ? undefined : directPath, mediaKey: Buffer.from(mediaKey, 'base64') };
  const stream = await downloadContentFromMessage(wanted, type).catch(() => {
    throw new Error("WhatsApp's server did not hand it over");
  });
  const file = await open(path, 'w', 0o600);
  try {
    let size = 0;
    for await (const chunk of stream) {
      size += chunk.length;
      if (size > maxBytes) throw new RangeError('it is too large');
      await file.writeFile(chunk);
    }
  } finally {
    await file.close();
  }
}
