import { format, isDateFormat } from 'numfmt';

/** Excel's built-in formats. Where it follows the reader's country, dates are given with the year first. */
const BUILT_IN: [ids: number[], pattern: string][] = [
  [[1], '0'],
  [[2], '0.00'],
  [[3, 5, 6, 37, 38, 41, 42], '#,##0'],
  [[4, 7, 8, 39, 40, 43, 44], '#,##0.00'],
  [[9], '0%'],
  [[10], '0.00%'],
  [[12], '# ?/?'],
  [[13], '# ??/??'],
  [[14, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58], 'yyyy-mm-dd'],
  [[15], 'd-mmm-yy'],
  [[16], 'd-mmm'],
  [[17], 'mmm-yy'],
  [[18], 'h:mm AM/PM'],
  [[19], 'h:mm:ss AM/PM'],
  [[20, 32, 34, 55], 'h:mm'],
  [[21, 33, 35, 56], 'h:mm:ss'],
  [[22], 'yyyy-mm-dd h:mm'],
  [[45], 'mm:ss'],
  [[46], '[h]:mm:ss'],
  [[47], 'mm:ss.0'],
];
const DAYS_FROM_1900_TO_1904 = 1462;

export function findBuiltInFormat(id: number): string | undefined {
  return BUILT_IN.find(([ids]) => ids.includes(id))?.[1];
}

/** As the spreadsheet shows it. But a number that it would shorten to 2.00123E+12, or hide, keeps every digit. */
export function formatNumber(value: number, pattern = 'General', countsFrom1904 = false): string {
  if (/^(general|@|)$|[0#]E[+-]/i.test(pattern)) return spellDigits(value);
  try {
    const shift = countsFrom1904 && isDateFormat(pattern) && /[dy]|mmm/i.test(pattern) ? DAYS_FROM_1900_TO_1904 : 0;
    return format(pattern, value + shift, { nbsp: false }).trim() || spellDigits(value);
  } catch {
    return spellDigits(value);
  }
}

/** A spreadsheet holds 15 digits. What follows them in a fraction is the noise of binary arithmetic. */
function spellDigits(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));
}

export function quoteCell(text: string): string {
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function addComment(text: string, comment?: string): string {
  return comment ? `${text} [Comment: ${comment.trim().replace(/\s+/g, ' ')}]`.trim() : text;
}

export function describeSheet(name: string, isHidden: boolean): string {
  return `## Sheet: ${name}${isHidden ? ' (hidden)' : ''}\n`;
}

/** `page` chooses the first sheet, so that one behind a very large sheet can be read too. */
export function checkFirstSheet(first: number, count: number): void {
  if (first > Math.max(1, count)) throw new RangeError(`It has only ${count} sheets.`);
}

export function describeUnread(names: string[], first: number): string {
  return `These sheets are left out: ${names.join(', ').slice(0, 300)}. Go on with page=${first}.`;
}
