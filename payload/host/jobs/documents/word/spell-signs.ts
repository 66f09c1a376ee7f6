import type { Element } from '../fold-markup.ts';
import { isOn } from './numbering.ts';

/** The signs that carry meaning, in the fonts that keep pictures in the place of letters. */
const FONTS: Record<string, Record<string, string>> = {
  Symbol: {
    ...pair('abcdefghiklmnpqrstuwxyzDFGLPQSW', 'αβχδεφγηικλμνπθρστυωξψζΔΦΓΛΠΘΣΩ'),
    ...pair('£¥¬®³´·¸¹»Ö', '≤∞←→≥×•÷≠≈√'),
  },
  Wingdings: pair('oq¨ûüýþxàèßJL(*§', '☐☐☐✗✓☒☑☒→→←☺☹☎✉▪'),
  'Wingdings 2': pair('£OPQRST', '☐✗✓☒☑☒☒'),
};

export function spellSymbols(text: string, font = ''): string {
  const signs = Object.hasOwn(FONTS, font) && FONTS[font];
  if (!signs) return text;
  return text.replace(/[!-\xff\uf021-\uf0ff]/g, (sign) => {
    const plain = String.fromCharCode(sign.charCodeAt(0) % 256);
    return signs[plain] ?? (font === 'Symbol' ? plain : '[symbol]');
  });
}

/** An element of an equation, on one line. */
export function spellMath(element: Element): string | undefined {
  const { name, text, parent } = element;
  if (!text) return undefined;
  const part = (child: string) => {
    const inner = element.find(child)?.text ?? '';
    return /^[\p{L}\d.]*$/u.test(inner) ? inner : `(${inner})`;
  };
  const scripts = () => (part('sub') && `_${part('sub')}`) + (part('sup') && `^${part('sup')}`);
  switch (name) {
    case 'f':
      return `${part('num')}/${part('den')}`;
    case 'sSub':
    case 'sSup':
    case 'sSubSup':
      return part('e') + scripts();
    case 'nary':
      return `${element.value('naryPr', 'chr') ?? '∫'}${scripts()} ${part('e')}`;
    case 'rad':
      return `${part('deg') && `[${part('deg')}]`}√${part('e')}`;
    case 'd':
      return (element.value('dPr', 'begChr') ?? '(') + text + (element.value('dPr', 'endChr') ?? ')');
    case 'e':
      return parent?.find('e') ? `, ${text}` : text;
    case 'mr':
      return `${text}; `;
    case 'fName':
    case 'lim':
      return ` ${text} `;
    default:
      return undefined;
  }
}

export function spellCheckBox(box: Element): string {
  return isOn(box.find('checked') ?? box.find('default')) ? '☒' : '☐';
}

function pair(stored: string, shown: string): Record<string, string> {
  return Object.fromEntries([...stored].map((sign, index) => [sign, shown.charAt(index)]));
}
