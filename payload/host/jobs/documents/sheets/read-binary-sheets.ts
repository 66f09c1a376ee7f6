import { type CellObject, read, set_cptable, utils } from '@e965/xlsx';
import type { Allowance } from '../allowance.ts';
import { addComment, checkFirstSheet, describeSheet, describeUnread, formatNumber, quoteCell } from './format-cell.ts';

/** The library cannot stream, and takes about 25 times a file's unpacked size in memory. */
const MAX_BYTES = 10 * 2 ** 20;
/** The library's names for the built-in formats that follow the reader's country. */
const LOCAL_DATES = new Map([
  ['m/d/yy', 'yyyy-mm-dd'],
  ['m/d/yy h:mm', 'yyyy-mm-dd h:mm'],
]);

/** Each sheet of an .xls or .xlsb file as CSV, from sheet number `first` on. */
export async function readBinarySheets(bytes: Buffer, unpackedBytes: number, allowance: Allowance, first = 1) {
  if (unpackedBytes > MAX_BYTES)
    throw new RangeError(`It is over the limit of ${MAX_BYTES / 2 ** 20} MB for .xls and .xlsb. Ask for it as .xlsx.`);
  // Before Excel 97, text was stored in the computer's code page.
  if (bytes.includes('Book\0', 0, 'utf16le')) set_cptable(await import('@e965/xlsx/dist/cpexcel.full.mjs'));
  const book = read(bytes, { dense: true, cellHTML: false, cellText: false, cellNF: true });
  checkFirstSheet(first, book.SheetNames.length);
  allowance.notes.add('Charts, pictures and text boxes are left out of this old kind of spreadsheet, if it has any.');

  function formatCell(cell?: CellObject): string {
    if (!cell) return '';
    const pattern = LOCAL_DATES.get(String(cell.z)) ?? String(cell.z ?? '');
    const text =
      cell.t === 'n' && cell.v !== undefined
        ? formatNumber(cell.v as number, pattern, book.Workbook?.WBProps?.date1904)
        : utils.format_cell({ ...cell, z: undefined });
    return quoteCell(addComment(text, cell.c?.map(({ t }) => t).join(' ')));
  }

  let text = '';
  for (const [index, name] of book.SheetNames.entries()) {
    if (index + 1 < first) continue;
    if (allowance.cut) {
      allowance.notes.add(describeUnread(book.SheetNames.slice(index), index + 1));
      break;
    }
    text += `\n${describeSheet(name, Boolean(book.Workbook?.Sheets?.[index]?.Hidden))}`;
    // Not the library's own CSV, which visits every cell of the range that the sheet claims, however empty.
    for (const row of (book.Sheets[name]?.['!data'] ?? []) as (CellObject[] | undefined)[]) {
      const cells = Array.from(row ?? [], formatCell);
      const line = cells.slice(0, cells.findLastIndex(Boolean) + 1).join(',');
      text += line && `${line}\n`;
      allowance.spendChars(line.length);
      if (allowance.cut) break;
    }
  }
  return text.trim();
}
