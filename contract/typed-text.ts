import { isUtf8 } from 'node:buffer';
import { decodeAs, type Encoding, encodeAs } from './text-encodings.ts';

export interface DecodedText {
  /** With its byte-order mark, if it has one, so that offsets in it map back to the bytes. */
  text: string;
  encoding: Encoding;
  /** The place in the bytes of a place in the text. */
  byteOffset: (textOffset: number) => number;
}

/** Every line end that editors write. CR CR LF is what converting twice leaves. */
export const LINE_END = /(\r\r\n|\r\n|[\n\r\u0085\u2028\u2029])/;

/** Reads a text file in whichever encoding an editor saved it. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = detectEncoding(buffer);
  const runs = encoding === 'windows-1252' ? decodeEachLine(buffer) : [{ text: decodeAs(buffer, encoding), encoding }];
  const text = runs.map((run) => run.text).join('');
  return { text, encoding, byteOffset: (textOffset) => countBytes(runs, textOffset) };
}

const BLANK = /[\s\u00AD\u180E\u200B-\u200F\u202A-\u202E\u2060-\u2069]/;

/** Also trims the invisible characters that come along when text is copied from a page or a chat. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && BLANK.test(text.charAt(start))) start++;
  while (end > start && BLANK.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

const MARKS: [string, Encoding][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

function detectEncoding(buffer: Buffer): Encoding {
  const start = buffer.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  return marked ?? detectUnmarkedUtf16(buffer) ?? (isUtf8(buffer) ? 'utf-8' : 'windows-1252');
}

/** Keys are ASCII, so in UTF-16 most pairs of bytes have a zero, and on the same side. */
function detectUnmarkedUtf16(buffer: Buffer): Encoding | undefined {
  if (!buffer.includes(0)) return undefined;
  const head = buffer.subarray(0, 512);
  const isZeroAt = (side: number) =>
    head.filter((byte, index) => index % 2 === side && byte === 0 && head[index ^ 1] !== 0).length > head.length / 4;
  if (isZeroAt(1)) return 'utf-16le';
  return isZeroAt(0) ? 'utf-16be' : undefined;
}

type Run = Pick<DecodedText, 'text' | 'encoding'>;

/** A file that two editors have written to may be UTF-8 in some lines only. */
function decodeEachLine(buffer: Buffer): Run[] {
  return buffer
    .toString('latin1')
    .split(/(?<=[\r\n])/)
    .map((line) => {
      const bytes = Buffer.from(line, 'latin1');
      const encoding = isUtf8(bytes) ? 'utf-8' : 'windows-1252';
      return { text: decodeAs(bytes, encoding), encoding };
    });
}

function countBytes(runs: Run[], textOffset: number): number {
  let left = textOffset;
  let bytes = 0;
  for (const { text, encoding } of runs) {
    bytes += encodeAs(text.slice(0, Math.max(left, 0)), encoding).length;
    left -= text.length;
  }
  return bytes;
}
