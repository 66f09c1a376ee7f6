import { basename } from 'node:path';
import { describeError } from '../../base/logger.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { readWholeFile, workspaceAt } from '../../host/workspace/workspace.ts';
import type { Channel, Outbound } from '../../ports/channel.ts';
import type { Handed } from '../../ports/core.ts';
import { spellOut } from '../../ports/questions.ts';
import type { Parcel } from '../../store/outbox.ts';
import { findSizeLimit } from './size-limit.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'redact' | 'stopping'>;

type File = Extract<Outbound, { file: unknown }>['file'];

const IMAGE = /\.(jpe?g|png|webp|gif|bmp|tiff?)$/i;
/** An image over this size is scaled, to this size and these pixels on its longer side. */
const SCALED = { maxBytes: 5 * 2 ** 20, maxSide: 2048 };
const LARGEST_IMAGE = 50 * 2 ** 20;
/** A channel goes by a file's name, and a URL's may have no ending. */
const ENDINGS: Record<string, string> = {
  'image/jpeg': '.jpg',
  'image/png': '.png',
  'image/webp': '.webp',
  'image/gif': '.gif',
  'audio/ogg': '.ogg',
  'audio/mpeg': '.mp3',
  'video/mp4': '.mp4',
  'application/pdf': '.pdf',
};

/** Reads or fetches a file's bytes. One that cannot be sent becomes a line that says why. */
export async function unwrap(core: Needs, channel: Channel, parcel: Parcel): Promise<Outbound> {
  if ('buttons' in parcel && !channel.hasButtons) return { text: spellOut(parcel) };
  if ('speech' in parcel)
    return { file: { name: 'answer.mp3', bytes: Buffer.from(parcel.speech, 'base64'), isSpeech: true } };
  if (!('path' in parcel || 'url' in parcel)) return parcel;
  const { maxBytes, excess } = findSizeLimit(core.config, channel.maxUploadBytes);
  try {
    const found = await ('url' in parcel ? fetchLinked(core, parcel.url) : readSaved(core, parcel, maxBytes));
    if (found.bytes.length === 0) throw new Error('it is empty');
    const file = await shrink(core, found, maxBytes);
    if (file.bytes.length > maxBytes) throw new RangeError();
    return { file };
  } catch (error) {
    // The message stays in the outbox for the next start.
    core.stopping.throwIfAborted();
    const reason = error instanceof RangeError ? excess : describeError(error);
    return { text: core.redact(`I could not send ${'url' in parcel ? parcel.url : parcel.path}: ${reason}`) };
  }
}

async function readSaved(core: Needs, { path, workspace }: { path: string; workspace: string }, maxBytes: number) {
  const limit = IMAGE.test(path) ? LARGEST_IMAGE : maxBytes;
  return { name: basename(path), bytes: await readWholeFile(workspaceAt(core, workspace), path, limit) };
}

async function fetchLinked(core: Needs, url: string): Promise<File> {
  const { fetchBytes } = await import('../../host/fetch-bytes.ts');
  const { name, bytes, mimeType } = await fetchBytes(core, url, { maxBytes: LARGEST_IMAGE, signal: core.stopping });
  const ending = ENDINGS[mimeType] ?? '';
  const hasEnding = name
    .toLowerCase()
    .replace(/\.jpeg$/, '.jpg')
    .endsWith(ending);
  return { name: hasEnding ? name : name + ending, bytes };
}

async function shrink(core: Needs, file: File, limit: number): Promise<File> {
  // Scaling would stop an animation.
  const maxBytes = /\.gif$/i.test(file.name) ? limit : Math.min(limit, SCALED.maxBytes);
  if (!IMAGE.test(file.name) || file.bytes.length <= maxBytes) return file;
  const { scaleImage } = await import('../../host/scale-image.ts');
  try {
    const { bytes } = await scaleImage(chooseHost(core.env), file.bytes, {
      ...SCALED,
      maxBytes,
      signal: core.stopping,
    });
    return { name: file.name.replace(IMAGE, '.jpg'), bytes };
  } catch (error) {
    if (file.bytes.length > limit) throw error;
    return file;
  }
}
