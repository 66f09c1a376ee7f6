// Built on the runtime's own decoders: a library's tables would double the size of the installer's bundle,
// and every command would wait for them to be parsed.
export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be' | 'windows-1252';

/** A byte-order mark stays in the text. */
export function decodeAs(bytes: Buffer, encoding: Encoding): string {
  if (encoding === 'utf-8') return bytes.toString();
  // Without `stream`, some releases of Node take a short cut that reads Latin-1.
  if (encoding === 'windows-1252') return new TextDecoder(encoding).decode(bytes, { stream: true });
  const width = encoding.startsWith('utf-16') ? 2 : 4;
  const units = toLittleEndian(Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % width))), encoding);
  if (width === 2) return units.toString('utf16le');
  const points = Array.from({ length: units.length / 4 }, (_, index) => units.readUInt32LE(index * 4));
  return points.map((point) => String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)).join('');
}

/** A character that Windows-1252 lacks becomes `?`. */
export function encodeAs(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding.startsWith('utf-16')) return toLittleEndian(Buffer.from(text, 'utf16le'), encoding);
  const characters = [...text];
  if (encoding === 'windows-1252') {
    const table = decodeAs(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)), encoding);
    return Buffer.from(characters.map((character) => table.indexOf(table.includes(character) ? character : '?')));
  }
  const units = Buffer.alloc(characters.length * 4);
  for (const [index, character] of characters.entries()) units.writeUInt32LE(character.codePointAt(0) ?? 0, index * 4);
  return toLittleEndian(units, encoding);
}

/** Swaps in place, so it also leads back. */
function toLittleEndian(units: Buffer, encoding: Encoding): Buffer {
  if (encoding === 'utf-16be') return units.swap16();
  return encoding === 'utf-32be' ? units.swap32() : units;
}
