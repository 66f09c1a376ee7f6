import { detach, type Element, textIn } from '../fold-markup.ts';
import { type Archive, findTarget, type Link } from '../office/archive.ts';
import { describeFigure, isRepeat, readFigures } from '../office/read-figures.ts';
import {
  addComment,
  checkFirstSheet,
  describeSheet,
  describeUnread,
  findBuiltInFormat,
  formatNumber,
  quoteCell,
} from './format-cell.ts';
import { readSharedStrings } from './shared-strings.ts';

const MAX_COLUMNS = 16_384;
const MARGIN = /^(odd|even|first)(Header|Footer)$/;

/** Each sheet of an .xlsx file as CSV, from sheet number `first` on. */
export async function readExcel(archive: Archive, main: string, first = 1): Promise<string> {
  const links = await archive.listLinks(main);
  const sheets: Element[] = [];
  let countsFrom1904 = false;
  await archive.fold(main, {
    close(element) {
      if (element.name === 'sheet') sheets.push(element);
      if (element.name === 'workbookPr') countsFrom1904 ||= isTrue(element.get('date1904'));
      return '';
    },
  });
  checkFirstSheet(first, sheets.length);
  const formats = await readFormats(archive, findTarget(links, 'styles'));
  const findString = await readSharedStrings(archive, findTarget(links, 'sharedStrings'));

  function readCell(cell: Element): string {
    const type = cell.get('t') ?? 'n';
    const value = cell.find('v')?.text;
    if (type === 'inlineStr') return unescapeText(cell.find('is')?.text ?? value ?? '');
    if (!value) return cell.find('f')?.text && !(type === 'str' && value === '') ? `=${cell.find('f')?.text}` : '';
    if (type === 's') return unescapeText(findString(Number(value)));
    if (type === 'b') return isTrue(value) ? 'TRUE' : 'FALSE';
    if (type !== 'n' || Number.isNaN(Number(value))) return unescapeText(value);
    const pattern = formats[Number(cell.get('s') ?? 0)];
    // A program may have written more digits than a spreadsheet would hold.
    return !pattern && /^\d+$/.test(value) ? value : formatNumber(Number(value), pattern, countsFrom1904);
  }

  const texts: string[] = [];
  for (const [index, sheet] of sheets.entries()) {
    if (index + 1 < first) continue;
    if (archive.allowance.cut) {
      const names = sheets.slice(index).map((unread) => unread.get('name') ?? '');
      archive.allowance.notes.add(describeUnread(names, index + 1));
      break;
    }
    const part = links.find(({ id }) => id === sheet.get('id'))?.target;
    const title = describeSheet(sheet.get('name') ?? '', /hidden/i.test(sheet.get('state') ?? ''));
    texts.push((title + (part ? await readSheet(archive, part, readCell) : '')).trimEnd());
  }
  return texts.join('\n\n');
}

async function readSheet(archive: Archive, part: string, readCell: (cell: Element) => string): Promise<string> {
  const links = await archive.listLinks(part);
  const comments = await readComments(archive, findTarget(links, 'comments'));
  const drawn = await readDrawing(archive, findTarget(links, 'drawing'));
  let [column, commas] = [0, 0];
  const rows = await archive.fold(part, {
    open: ({ name }) => name !== 'rPh' && name !== 'extLst',
    text: (text, { name }) => (name === 'v' || name === 't' || name === 'f' || MARGIN.test(name) ? text : ''),
    close(element) {
      const { name, text } = element;
      if (name === 'c') {
        const address = element.get('r');
        column = Math.min(MAX_COLUMNS, address ? findColumn(address) : column + 1);
        const shown = addComment(readCell(element), comments.get(address));
        comments.delete(address);
        if (!shown) return '';
        const gap = Math.max(element.parent?.text ? 1 : 0, column - 1 - commas);
        commas += gap;
        return ','.repeat(gap) + quoteCell(shown);
      }
      if (name === 'row') {
        [column, commas] = [0, 0];
        return text && detach(`${isTrue(element.get('hidden')) ? '[hidden row] ' : ''}${text}\n`);
      }
      if (name === 'v' || name === 't' || name === 'f' || name === 'r' || name === 'is') return text;
      return describeAside(element, links);
    },
  });
  return drawn + rows + [...comments].map(([address, text]) => `${addComment(`${address}:`, text)}\n`).join('');
}

function describeAside(element: Element, links: Link[]): string | undefined {
  const { name, text } = element;
  if (name === 'col' && isTrue(element.get('hidden')))
    return `[Hidden columns: numbers ${element.get('min')} to ${element.get('max')}]\n`;
  if (name === 'oleObjects') return '[Embedded files are left out.]\n';
  if (name === 'hyperlink') {
    const address = links.find(({ id }) => id === element.get('id'))?.target;
    return address && `[Link in ${element.get('ref')}: ${address}]\n`;
  }
  if (!MARGIN.test(name)) return undefined;
  // The codes choose fonts and colours, and place page numbers and dates.
  const words = text.replace(/&(&|"[^"]*"|K[\w+-]{6}|\d+|[A-Z])/g, (code) => (code === '&&' ? '&' : ' ')).trim();
  return words && `[Page ${name.endsWith('Header') ? 'header' : 'footer'}: ${words.replace(/\s+/g, ' ')}]\n`;
}

/** The number format of each style of cell. */
async function readFormats(archive: Archive, part?: string): Promise<(string | undefined)[]> {
  const own = new Map<string | undefined, string | undefined>();
  const formats: (string | undefined)[] = [];
  await archive.fold(part, {
    close(element) {
      const id = element.get('numFmtId');
      if (element.parent?.name === 'numFmts') own.set(id, element.get('formatCode'));
      if (element.parent?.name === 'cellXfs') formats.push(own.get(id) ?? findBuiltInFormat(Number(id)));
      return '';
    },
  });
  return formats;
}

async function readComments(archive: Archive, part?: string): Promise<Map<string | undefined, string>> {
  const comments = new Map<string | undefined, string>();
  await archive.fold(part, {
    text: textIn('t'),
    close(element) {
      if (element.name !== 'comment') return undefined;
      if (element.get('ref')) comments.set(element.get('ref'), unescapeText(element.text));
      return '';
    },
  });
  return comments;
}

/** The text boxes, charts and pictures that lie on a sheet. */
async function readDrawing(archive: Archive, part?: string): Promise<string> {
  if (!part) return '';
  const figures = await readFigures(archive, await archive.listLinks(part));
  return archive.fold(part, {
    open: (element) => !isRepeat(element),
    text: textIn('t'),
    close(element) {
      const { name, text } = element;
      if (name === 'p' || name === 'br') return `${text} `;
      if (name === 'txBody') return text.trim() && `[Text box: ${text.trim()}]\n`;
      return describeFigure(element, figures)?.concat('\n');
    },
  });
}

/** A is 1. */
function findColumn(address: string): number {
  let column = 0;
  for (let at = 0; address.charCodeAt(at) > 64; at++) column = column * 26 + (address.charCodeAt(at) % 32);
  return column;
}

function unescapeText(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

function isTrue(value?: string): boolean {
  return value === '1' || value === 'true';
}
