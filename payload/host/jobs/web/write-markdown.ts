import type { Element } from '../documents/fold-markup.ts';

/** Stand for the spaces and line ends that `tidy` must keep. Unicode sets both aside for such use. */
const [SPACE, LINE_END] = ['\ufdd0', '\ufdd1'];
const BLOCKS = new Set(
  `address article aside caption center details dialog div dl fieldset figcaption figure footer form header hr legend
  main menu nav ol p section table ul`.split(/\s+/),
);
/** A cell with more than this holds a part of the page, and not a value. */
const LONGEST_CELL = 1000;

/** Gives a function that writes an element as Markdown, given that of its children. */
export function createWriter(resolve: (address?: string) => string | undefined) {
  const counts = new WeakMap<Element, number>();
  /** For each open table, how many more rows each column is taken for by a cell above. */
  const tables: { spans: number[]; column: number }[] = [];

  function writeItem(item: Element): string {
    const list = item.parent as Element;
    const number = Number(item.get('value')) || (counts.get(list) ?? (Number(list.get('start')) || 1) - 1) + 1;
    counts.set(list, number);
    const text = tidy(item.text).replace(/\n+/g, `\n${SPACE}${SPACE}`);
    return text && `\n${list.name === 'ol' ? `${number}.` : '-'} ${text}`;
  }

  function writeCell(cell: Element): string {
    const table = tables.at(-1);
    if (!table || cell.text.length > LONGEST_CELL || cell.find('table')) return `\n\n${cell.text}\n\n`;
    const span = (name: string) => Math.min(100, Math.max(1, Math.floor(Number(cell.get(name))) || 1));
    let before = '';
    for (; table.spans[table.column]; table.column++) before += '| ';
    for (let count = 0; count < span('colspan'); count++) table.spans[table.column++] = span('rowspan');
    return `${before}| ${toLine(cell.text)} ${'| '.repeat(span('colspan') - 1)}`;
  }

  function writeRow({ text }: Element): string {
    const table = tables.at(-1);
    if (table) Object.assign(table, { column: 0, spans: table.spans.map((rows) => Math.max(0, rows - 1)) });
    return /[^\s|]/.test(text) ? `\n${text}${text.includes('\n') ? '' : '|'}` : '';
  }

  function open({ name }: Element): void {
    if (name === 'table') tables.push({ spans: [], column: 0 });
  }

  function write(element: Element): string {
    const { name, text } = element;
    if (name === 'table') tables.pop();
    if (BLOCKS.has(name)) return text && `\n\n${text}\n\n`;
    if (/^h[1-6]$/.test(name)) return toLine(text) && `\n\n${'#'.repeat(Number(name[1]))} ${toLine(text)}\n\n`;
    switch (name) {
      case 'a': {
        const address = resolve(element.get('href'));
        return address ? wrap(text, '[', `](${address})`) : text;
      }
      case 'b':
      case 'strong':
        return wrap(text, '**');
      case 'del':
      case 's':
      case 'strike':
        return wrap(text, '~~');
      case 'code':
        return element.parent?.name === 'pre' ? text : wrap(text, '`');
      case 'sup':
        return /^[-−\d]/.test(text) ? `^${text}` : text;
      case 'pre':
        return `\n\n\`\`\`${LINE_END}${text.replaceAll('\n', LINE_END)}${LINE_END}\`\`\`\n\n`;
      case 'blockquote':
        return `\n\n${tidy(text).replace(/^/gm, '> ')}\n\n`;
      case 'br':
        return '\n';
      case 'summary':
      case 'dt':
      case 'dd':
        return `\n${text}\n`;
      case 'li':
        return writeItem(element);
      case 'td':
      case 'th':
        return writeCell(element);
      case 'tr':
        return writeRow(element);
      case 'img':
        return toLine(element.get('alt') ?? '') && ` [Picture: ${toLine(element.get('alt') ?? '')}] `;
      case 'iframe':
      case 'frame':
        return resolve(element.get('src')) ? `\n[Embedded page](${resolve(element.get('src'))})\n` : '';
      case 'math':
        return element.get('alttext') ?? text;
      case 'input':
        return writeInput(element);
      case 'option':
        return `${text}${element.get('selected') === undefined ? '' : ' (chosen)'}; `;
      case 'button':
      case 'label':
      case 'select':
      case 'textarea':
        return ` ${text} `;
      default:
        return text;
    }
  }

  return { open, write };
}

function writeInput(input: Element): string {
  const type = input.get('type')?.toLowerCase();
  if (type === 'checkbox' || type === 'radio') return input.get('checked') === undefined ? '' : ' ☒ ';
  return type === 'hidden' || type === 'password' ? '' : ` ${input.get('value') ?? ''} `;
}

/** Markup that spans paragraphs would mean nothing, so only a link is put on one line. */
function wrap(text: string, before: string, after = before): string {
  const inner = toLine(text);
  if (!inner || (before !== '[' && text.includes('\n')) || inner.length > LONGEST_CELL) return text;
  const edge = text.includes('\n') ? '\n' : ' ';
  return `${/^\s/.test(text) ? edge : ''}${before}${inner}${after}${/\s$/.test(text) ? edge : ''}`;
}

function toLine(text: string): string {
  return text.replace(/\s+/g, ' ').trim();
}

function tidy(text: string): string {
  return text.replace(/\s{2,}/g, (gap) => '\n'.repeat(Math.min(2, gap.split('\n').length - 1)) || ' ').trim();
}

export function keepSpacing(text: string): string {
  return text.replace(/\r?\n/g, LINE_END).replaceAll('\t', '    ').replaceAll(' ', SPACE);
}

export function finishMarkdown(text: string): string {
  return tidy(text)
    .replace(/\ufdd0/g, ' ')
    .replace(/\ufdd1/g, '\n');
}
