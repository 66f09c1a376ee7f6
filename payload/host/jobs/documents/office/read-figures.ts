import { type Element, textIn } from '../fold-markup.ts';
import { formatNumber } from '../sheets/format-cell.ts';
import type { Archive, Link } from './archive.ts';

/** What each link of a part stands for: an address, or the words and numbers of a chart or a diagram. */
export async function readFigures(archive: Archive, links: Link[]): Promise<Map<string | undefined, string>> {
  const figures = new Map<string | undefined, string>();
  for (const { id, kind, target } of links) {
    if (kind === 'hyperlink') figures.set(id, target);
    if (!['chart', 'chartEx', 'diagramData'].includes(kind)) continue;
    const text = (await archive.fold(target, { text: textIn('t', 'v', 'pt', 'formatCode'), close })).trim();
    figures.set(id, `[${kind === 'diagramData' ? 'Diagram' : 'Chart'}: ${text.replace(/\s+/g, ' ')}]`);
  }
  return figures;
}

/** For the elements with which Word and Excel alike place a picture, a chart or a diagram. */
export function describeFigure(element: Element, figures: Map<string | undefined, string>): string | undefined {
  if (element.name === 'chart') return figures.get(element.get('id'));
  if (element.name === 'relIds') return figures.get(element.get('dm'));
  if (element.name !== 'pic') return undefined;
  const caption =
    element.find('nvPicPr', 'cNvPr')?.get('descr') ?? element.parent?.parent?.parent?.find('docPr')?.get('descr');
  return `[Picture, not shown${caption ? `: ${caption.replace(/\s+/g, ' ')}` : ''}]`;
}

/** A file offers new things twice, the second time for older programs. */
export function isRepeat({ name, parent }: Element): boolean {
  return name === 'Fallback' && Boolean(parent?.text);
}

function close({ name, text, parent }: Element): string | undefined {
  if (name === 'formatCode') return '';
  if (name === 'p' || (name === 'v' && parent?.name === 'tx')) return text && `${text}; `;
  if (name === 'v' && parent?.parent?.name === 'numCache')
    return formatNumber(Number(text), parent.get('formatCode') ?? parent.parent.find('formatCode')?.text);
  if (name === 'pt') return text.trim() && `${text.trim().replace(/;$/, '')}, `;
  if (['strCache', 'numCache', 'strLit', 'numLit', 'lvl'].includes(name)) return text && `${text.slice(0, -2)}; `;
  return undefined;
}
