import { detach, type Element, textIn } from '../fold-markup.ts';
import type { Archive } from '../office/archive.ts';
import { addComment, checkFirstSheet, describeSheet, formatNumber, quoteCell } from './format-cell.ts';

/** Each sheet of an .ods file as CSV, from sheet number `first` on. The file holds each value as it is shown. */
export async function readOpenSheets(archive: Archive, first = 1): Promise<string> {
  const { allowance } = archive;
  const hiddenStyles = new Set<string | undefined>();
  let [sheets, commas] = [0, 0];

  /** A few bytes may ask for a million rows. */
  function repeat(text: string, times: number): string {
    const fitting = Math.ceil(Math.max(0, allowance.chars) / Math.max(1, text.length)) + 1;
    return text.repeat(Math.min(fitting, Math.max(0, times)));
  }

  function close(element: Element): string | undefined {
    const { name, text } = element;
    const count = (attribute: string) => Math.max(1, Number(element.get(attribute)) || 1);
    switch (name) {
      case 'table-properties':
        if (element.get('display') === 'false') hiddenStyles.add(element.parent?.get('name'));
        return '';
      case 's':
        return repeat(' ', count('c'));
      case 'tab':
        return '\t';
      case 'line-break':
      case 'p':
        return `${text}\n`;
      case 'a':
        return text === element.get('href') ? text : `[${text}](${element.get('href')})`;
      case 'annotation':
        return '';
      case 'frame':
        return text || `[${element.find('object') ? 'Chart or embedded file' : 'Picture'}, not shown]\n`;
      case 'table-cell':
      case 'covered-table-cell': {
        const shown = quoteCell(addComment(readCell(element), element.find('annotation')?.text));
        const times = count('number-columns-repeated');
        const given = shown && repeat(',', commas) + shown + repeat(`,${shown}`, times - 1);
        commas = shown ? 1 : commas + times;
        return given;
      }
      case 'table-row': {
        commas = 0;
        const note = (element.get('visibility') ?? 'visible') === 'visible' ? '' : '[hidden row] ';
        return text && repeat(detach(`${note}${text}\n`), count('number-rows-repeated'));
      }
      case 'table':
        return `${describeSheet(element.get('name') ?? '', hiddenStyles.has(element.get('style-name')))}${text}\n`;
      default:
        return undefined;
    }
  }

  const open = ({ name, parent }: Element) => name !== 'table' || (parent?.name === 'spreadsheet' && ++sheets >= first);
  const text = await archive.fold('content.xml', { open, text: textIn('p', 'span', 'a'), close });
  if (allowance.cut) allowance.notes.add(`If it has more sheets, go on with page=${Math.max(first, sheets) + 1}.`);
  else checkFirstSheet(first, sheets);
  return text.trimEnd();
}

function readCell(cell: Element): string {
  const shown = cell.text.replace(/\n$/, '');
  const number = cell.get('value');
  if (number && /^$|^#+$|^-?[\d.,]+E[+-]\d+$/i.test(shown)) return formatNumber(Number(number));
  return shown || (cell.get('date-value') ?? cell.get('string-value') ?? cell.get('boolean-value') ?? '');
}
