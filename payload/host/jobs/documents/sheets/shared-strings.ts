import { textIn } from '../fold-markup.ts';
import type { Archive } from '../office/archive.ts';

const MAX_BYTES = 64 * 2 ** 20;
const MAX_COUNT = 4_000_000;

/** Excel's list of the texts of all sheets, packed into one buffer. A cell that needs more than fits ends the reading. */
export async function readSharedStrings(archive: Archive, part?: string): Promise<(index: number) => string> {
  // Memory that is never written costs nothing.
  const bytes = Buffer.allocUnsafeSlow(MAX_BYTES);
  const ends = new Uint32Array(MAX_COUNT + 1);
  let count = 0;
  let isFull = false;
  await archive.fold(part, {
    open: ({ name }) => !isFull && name !== 'rPh',
    text: textIn('t'),
    close({ name, text }) {
      if (name !== 'si') return undefined;
      const start = ends[count] as number;
      isFull = count === MAX_COUNT || start + 3 * text.length > MAX_BYTES;
      if (!isFull) ends[++count] = start + bytes.write(text, start);
      return '';
    },
  });
  return (index) => {
    if (index >= 0 && index < count) return bytes.toString('utf8', ends[index], ends[index + 1]);
    if (isFull) archive.allowance.cut ??= `${MAX_BYTES / 2 ** 20} MB of different texts`;
    else archive.allowance.notes.add('The file is damaged: the text of some cells is missing.');
    return '';
  };
}
