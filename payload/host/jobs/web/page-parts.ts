import type { Element } from '../documents/fold-markup.ts';

const NEVER_SHOWN = new Set('script style template svg annotation annotation-xml datalist rp'.split(' '));
const FRAME_ROLES = /^(banner|contentinfo|complementary)$/;
const MENU_ROLES = /^(navigation|menu|menubar|search)$/;
const MENU_NAMES = /(^|[\s_-])(nav|navbar|navigation|menu|breadcrumbs?|sidebar|footer|share|social)($|[\s_-])/i;
const BANNER_NAMES = /(cookie|consent|gdpr)[_-]?(banner|bar|notice|popup|consent|dialog|modal)|onetrust|adsbygoogle/i;
const FOLDED_NAMES = /accordion|collaps|faq|answer|panel|spoiler|toggle|more|(^|[\s_-])tabs?($|[\s_-])/i;

export function isNeverShown({ name }: Element): boolean {
  return NEVER_SHOWN.has(name);
}

export function isMain(element: Element): boolean {
  return element.name === 'main' || element.get('role') === 'main';
}

/** What surrounds a page's own content. A list of nothing but links is a menu there. */
export function isFrame(element: Element): boolean {
  if (['html', 'body'].includes(element.name)) return false;
  const isByTag = ['header', 'footer', 'aside'].includes(element.name);
  return isByTag || FRAME_ROLES.test(element.get('role') ?? '') || MENU_NAMES.test(listNames(element));
}

/** `unfoldable` has the ids that the page's buttons open. */
export function isClutter(element: Element, unfoldable: Set<string>): boolean {
  if (['html', 'body'].includes(element.name)) return false;
  const role = element.get('role') ?? '';
  if (element.name === 'nav' || MENU_ROLES.test(role) || BANNER_NAMES.test(listNames(element))) return true;
  const hidden = element.get('hidden');
  const isHidden = hidden !== undefined || /display:\s*none|visibility:\s*hidden/i.test(element.get('style') ?? '');
  if (!isHidden || hidden === 'until-found' || role === 'tabpanel' || role === 'region') return false;
  const names = `${listNames(element)} ${element.parent ? listNames(element.parent) : ''}`;
  return !unfoldable.has(element.get('id') ?? '') && !FOLDED_NAMES.test(names);
}

function listNames(element: Element): string {
  return `${element.get('id') ?? ''} ${element.get('class') ?? ''}`;
}
