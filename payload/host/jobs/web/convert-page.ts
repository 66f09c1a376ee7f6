import type { Allowance } from '../documents/allowance.ts';
import { type Element, foldMarkup } from '../documents/fold-markup.ts';
import { isClutter, isFrame, isMain, isNeverShown } from './page-parts.ts';
import { createWriter, finishMarkdown, keepSpacing } from './write-markdown.ts';

const LISTS = ['ul', 'ol', 'menu', 'div', 'p', 'table'];
const WORD = /[\p{L}\d]/u;

/** Where an open element is, and what had been counted when it began. */
interface Place {
  isInFrame: boolean;
  isInLink: boolean;
  isInPre: boolean;
  links: number;
  words: number;
}

/**
 * A page as Markdown: its title, its main part, and then the rest. Unless it is wanted `whole`, menus, banners and what
 * nobody can see are left out, and a note says so.
 */
export async function convertPage(html: string, url: string, allowance: Allowance, whole = false): Promise<string> {
  const hasMain = /<main[\s>]|\srole=["']?main\b/i.test(html);
  const places: Place[] = [{ isInFrame: hasMain, isInLink: false, isInPre: false, links: 0, words: 0 }];
  const unfoldable = new Set<string>();
  const writer = createWriter(resolve);
  let [base, title, main, links, words, leftOut] = [url, '', '', 0, 0, 0];

  function resolve(address = ''): string | undefined {
    if (/^\s*(#|$)/.test(address) || !URL.canParse(address, base)) return undefined;
    const { protocol, href } = new URL(address, base);
    return ['http:', 'https:', 'mailto:', 'tel:'].includes(protocol) ? href : undefined;
  }

  function open(element: Element): boolean {
    if (isNeverShown(element)) return false;
    const outer = places.at(-1) as Place;
    // A telephone number or a mail address is content, wherever it stands.
    const isLink = element.name === 'a' && !/^(tel|mailto):/i.test(element.get('href') ?? '');
    if (isLink) links++;
    places.push({
      isInFrame: !isMain(element) && element.name !== 'article' && (outer.isInFrame || isFrame(element)),
      isInLink: outer.isInLink || isLink,
      isInPre: outer.isInPre || element.name === 'pre',
      links,
      words,
    });
    if (element.name === 'base') base = resolve(element.get('href')) ?? base;
    for (const id of element.get('aria-controls')?.split(' ') ?? []) if (id) unfoldable.add(id);
    writer.open(element);
    return true;
  }

  function text(text: string): string {
    const { isInLink, isInPre } = places.at(-1) as Place;
    if (!isInLink && WORD.test(text)) words++;
    return isInPre ? keepSpacing(text) : text.replace(/\s+/g, ' ');
  }

  function close(element: Element): string {
    const place = places.pop() as Place;
    const written = writer.write(element);
    if (element.name === 'title') {
      title ||= element.text.trim();
      return '';
    }
    const isMenu = place.isInFrame && LISTS.includes(element.name) && links - place.links > 2 && words === place.words;
    if (!whole && (isMenu || isClutter(element, unfoldable))) {
      if (WORD.test(element.text)) leftOut++;
      [links, words] = [place.links, place.words];
      return '';
    }
    if (!isMain(element)) return written;
    main += written;
    return '';
  }

  const rest = await foldMarkup(slice(html), { isHtml: true, open, text, close }, allowance);
  const parts = [finishMarkdown(main), finishMarkdown(rest)].filter(Boolean);
  if (parts.length === 0) {
    if (leftOut > 0) return convertPage(html, url, allowance, true);
    allowance.notes.add('The page has no text. It may need JavaScript, which web_fetch does not run.');
  }
  if (leftOut > 0) allowance.notes.add('Menus, banners and hidden parts are left out. whole=true gives them too.');
  const body = parts.join('\n\n---\n\n');
  return title && !body.startsWith(`# ${title}\n`) ? `# ${title}\n\n${body}`.trim() : body;
}

/** In pieces, so that parsing ends soon after a limit is reached. */
function* slice(html: string): Generator<string> {
  for (let start = 0; start < html.length; start += 2 ** 16) yield html.slice(start, start + 2 ** 16);
}
