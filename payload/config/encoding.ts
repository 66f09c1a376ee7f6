import { isUtf8 } from 'node:buffer';

/** How a file was saved, so that an edit can save it the same way. */
export type Encoding = { charset: 'utf8' | 'utf16le' | 'utf16be' | 'latin1'; bom: boolean };

const BOM = '\uFEFF';

export function decodeText(bytes: Buffer): { text: string; encoding: Encoding } {
  const charset = detectCharset(bytes);
  const text =
    charset === 'utf16be'
      ? Buffer.from(bytes.subarray(0, bytes.length & ~1))
          .swap16()
          .toString('utf16le')
      : bytes.toString(charset);
  const bom = text.startsWith(BOM);
  return { text: bom ? text.slice(1) : text, encoding: { charset, bom } };
}

/** For JSON5 text only: what an 8-bit file cannot hold is written as an escape. */
export function encodeText(text: string, { charset, bom }: Encoding): Buffer {
  const whole = bom ? BOM + text : text;
  if (charset === 'utf16be') return Buffer.from(whole, 'utf16le').swap16();
  if (charset !== 'latin1') return Buffer.from(whole, charset);
  const toEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return Buffer.from(whole.replace(/[\u0100-\uffff]/g, toEscape), 'latin1');
}

/** Without a byte order mark, UTF-16 shows in the zero half of the first character, which is ASCII. */
function detectCharset(bytes: Buffer): Encoding['charset'] {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf16be';
  // Latin-1 gives back every byte as it was, whichever code page the editor really used.
  return isUtf8(bytes) ? 'utf8' : 'latin1';
}
