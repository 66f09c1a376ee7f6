import { detach, type Element, type Rules } from '../fold-markup.ts';
import { type Archive, findTarget } from '../office/archive.ts';
import { describeFigure, isRepeat, readFigures } from '../office/read-figures.ts';
import { isOn, readNumbering } from './numbering.ts';
import { spellNumber } from './spell-number.ts';
import { spellCheckBox, spellMath, spellSymbols } from './spell-signs.ts';

/** What the parts of one document share. */
interface Shared {
  label: Awaited<ReturnType<typeof readNumbering>>;
  /** Footnotes, endnotes and comments, each under its kind and id. */
  asides: Map<string, string>;
  /** The footnotes and endnotes that the text has referred to. */
  footnote: string[];
  endnote: string[];
}

const CHANGES = new Map([
  ['ins', 'inserted'],
  ['del', 'deleted'],
  ['moveFrom', 'moved away'],
]);

/** All that Word shows, as Markdown. The small parts are read first, so that a cut in the body leaves them whole. */
export async function readWord(archive: Archive, main: string): Promise<string> {
  const links = await archive.listLinks(main);
  const label = await readNumbering(archive, findTarget(links, 'styles'), findTarget(links, 'numbering'));
  const shared: Shared = { label, asides: new Map(), footnote: [], endnote: [] };
  const readPart = async (part: string) =>
    archive.fold(part, createRules(shared, await readFigures(archive, await archive.listLinks(part))));
  const margins = new Set<string>();
  for (const { kind, target } of links) {
    if (!['header', 'footer', 'footnotes', 'endnotes', 'comments'].includes(kind)) continue;
    const text = toLine(await readPart(target));
    if (text) margins.add(`[Page ${kind}: ${text}]`);
  }
  const body = (await readPart(main)).replace(/\n{3,}/g, '\n\n').trimEnd();
  const parts = [[...margins].join('\n'), body, [...shared.footnote, ...shared.endnote].join('\n')];
  return parts.filter(Boolean).join('\n\n') || '[The document has no text.]';
}

function createRules(shared: Shared, figures: Map<string | undefined, string>): Rules {
  let choices: string[] = [];
  const fields: { instruction: string }[] = [];

  function markField(type?: string): string {
    if (type === 'begin') fields.push({ instruction: '' });
    const address = type === 'end' && /^\s*HYPERLINK\s+"([^"]+)"/.exec(fields.pop()?.instruction ?? '')?.[1];
    return address ? ` (${address})` : '';
  }

  function refer(kind: 'footnote' | 'endnote', id?: string): string {
    const mark = `[^${spellNumber(shared[kind].length + 1, kind === 'endnote' ? 'lowerRoman' : 'decimal')}]`;
    shared[kind].push(`${mark}: ${takeAside(`${kind} ${id}`)}`);
    return mark;
  }

  /** Each is given once, however often a file refers to it. */
  function takeAside(key: string): string {
    const text = shared.asides.get(key) ?? '';
    shared.asides.delete(key);
    return text;
  }

  function close(element: Element): string | undefined {
    const { name, text } = element;
    switch (name) {
      case 'r':
        return formatRun(element);
      case 'p': {
        const properties = element.find('pPr');
        const label =
          properties?.find('rPr', 'del') || properties?.find('rPr', 'moveFrom') ? '' : shared.label(properties);
        return text.trim() && detach(`${label}${text.replaceAll('~~~~', '').trimEnd()}\n\n`);
      }
      case 'tc':
        return ` ${toLine(text).replaceAll('|', '\\|')}${' |'.repeat(toSpan(element.value('tcPr', 'gridSpan'), 1))}`;
      case 'tr':
        return `|${' |'.repeat(toSpan(element.value('trPr', 'gridBefore'), 0))}${text}\n`;
      case 'tbl':
        // Bars would be escaped again at each depth.
        return element.parent?.name === 'tc' ? text.replaceAll(' |\n', '\n').replaceAll('|', ';') : `${text}\n`;
      case 'tab':
      case 'ptab':
        return element.parent?.name === 'r' ? '\t' : '';
      case 'br':
      case 'cr':
        return '\n';
      case 'noBreakHyphen':
        return '-';
      case 'sym':
        return spellSymbols(String.fromCharCode(Number.parseInt(element.get('char') ?? '', 16)), element.get('font'));
      case 'rt':
        return '';
      case 'ruby':
        return `${text}(${element.find('rt')?.text ?? ''})`;
      case 'hyperlink': {
        const address = figures.get(element.get('id'));
        return address && text && text !== address ? `[${text}](${address})` : text;
      }
      case 'fldChar':
        return text + markField(element.get('fldCharType'));
      case 'checkBox':
        return spellCheckBox(element);
      case 'listEntry':
        choices.push(element.get('val') ?? '');
        return '';
      case 'ddList': {
        const chosen = choices[Number(element.value('result') ?? element.value('default') ?? 0)];
        choices = [];
        return chosen;
      }
      case 'txbxContent':
        return text && `[Text box: ${text.trim()}] `;
      case 'textpath':
        return element.get('string') && `[Watermark or WordArt: ${element.get('string')}] `;
      case 'imagedata':
        return element.get('id') && '[Picture, not shown]';
      case 'OLEObject':
      case 'altChunk':
        return `[An embedded ${element.get('ProgID') ?? 'document'} is left out. Ask for the file as PDF.]\n\n`;
      case 'footnote':
      case 'endnote':
      case 'comment': {
        const author = name === 'comment' ? `${element.get('author') || 'someone'}: ` : '';
        shared.asides.set(`${name} ${element.get('id')}`, author + toLine(text));
        return '';
      }
      case 'footnoteReference':
        return refer('footnote', element.get('id'));
      case 'endnoteReference':
        return refer('endnote', element.get('id'));
      case 'commentReference':
        return ` [Comment by ${takeAside(`comment ${element.get('id')}`)}]`;
      default:
        if (CHANGES.has(name)) return text.trim() ? `[${CHANGES.get(name)}: ${text}]` : text;
        return describeFigure(element, figures) ?? spellMath(element);
    }
  }

  return {
    open: (element) => !isRepeat(element),
    text(text, { name }) {
      const field = fields.at(-1);
      if (name === 'instrText' && field && field.instruction.length < 2000) field.instruction += text;
      return name === 't' || name === 'delText' ? text : '';
    },
    close,
  };
}

/** Only the formatting that changes what the words mean. */
function formatRun(run: Element): string {
  const format = run.find('rPr');
  if (!format || !run.find('t') || !run.text.trim()) return run.text;
  const text = spellSymbols(run.text, format.find('rFonts')?.get('ascii'));
  if (isOn(format.find('vanish'))) return `[hidden: ${text}]`;
  if (isOn(format.find('strike')) || isOn(format.find('dstrike'))) return `~~${text}~~`;
  return format.value('vertAlign') === 'superscript' && /^[-−\d]/.test(text) ? `^${text}` : text;
}

function toLine(text: string): string {
  return text.trim().replace(/\s+/g, ' ');
}

/** Word's tables have at most 63 columns. */
function toSpan(given: string | undefined, least: number): number {
  return Math.min(63, Math.max(least, Number(given) || 0));
}
