// The layouts in FreeBSD's /usr/share/vt/keymaps, each with the characters beyond ASCII that it can type.
import layouts from './keymaps.json';
import { diagnose, rewrite, text } from './simple.ts';

const LETTERS = new Map(Object.entries(layouts));

/** The usual layout of each language or country: its name, its title, and the tags of those who use it. */
const USUAL: [string, string, ...string[]][] = [
  ['be.acc', 'Belgian', 'fr-be', 'nl-be'],
  ['br', 'Brazilian', 'pt-br'],
  ['uk', 'British', 'en-gb', 'en-ie', 'gb'],
  ['bg.bds', 'Bulgarian', 'bg'],
  ['ca-fr', 'Canadian French', 'fr-ca'],
  ['hr', 'Croatian', 'hr', 'bs'],
  ['cz', 'Czech', 'cs'],
  ['dk.acc', 'Danish', 'da'],
  ['ee', 'Estonian', 'et'],
  ['fi', 'Finnish', 'fi'],
  ['fr.acc', 'French', 'fr'],
  ['de', 'German', 'de', 'at'],
  ['gr', 'Greek', 'el'],
  ['il', 'Hebrew', 'he'],
  ['hu.102', 'Hungarian', 'hu'],
  ['is.acc', 'Icelandic', 'is'],
  ['it', 'Italian', 'it'],
  ['jp', 'Japanese', 'ja'],
  ['latinamerican.acc', 'Latin American', 'es-419', 'es-mx', 'es-ar', 'es-cl', 'es-co', 'es-pe', 'latam'],
  ['lt', 'Lithuanian', 'lt'],
  ['no', 'Norwegian', 'no', 'nb', 'nn'],
  ['pl', 'Polish', 'pl'],
  ['pt.acc', 'Portuguese', 'pt'],
  ['ru', 'Russian', 'ru'],
  ['sk', 'Slovak', 'sk'],
  ['si', 'Slovenian', 'sl'],
  ['es', 'Spanish', 'es'],
  ['se', 'Swedish', 'sv'],
  ['ch-fr.acc', 'Swiss French', 'fr-ch', 'it-ch'],
  ['ch.acc', 'Swiss German', 'de-ch'],
  ['tr', 'Turkish', 'tr'],
  ['ua', 'Ukrainian', 'uk'],
  ['us', 'US', 'en', 'english', 'american'],
];

export const USUAL_KEYMAPS = USUAL.map(([name, title]) => ({ name, title }));

export const keymap = text(
  rewrite((value) => value.toLowerCase().replace(/(\.kbd)?\.?$/, '')),
  rewrite((value) => (LETTERS.has(value) ? value : (findKeymap(value)?.name ?? value))),
  diagnose((value) =>
    LETTERS.has(value)
      ? undefined
      : "is not a keyboard layout. Write a language, such as German, or one of FreeBSD's names, such as de or uk.",
  ),
);

/** For a title such as German, or a language tag such as de-AT. */
export function findKeymap(language: string): { name: string; title: string } | undefined {
  const tag = language.toLowerCase().replace('_', '-');
  const find = (word: string) => USUAL.find(([, title, ...tags]) => [title.toLowerCase(), ...tags].includes(word));
  const found = find(tag) ?? find(tag.replace(/-[a-z\d]+$/, ''));
  return found && { name: found[0], title: found[1] };
}

export function canType(layout: string, typed: string): boolean {
  return [...typed].every((letter) => letter <= '~' || LETTERS.get(layout)?.includes(letter));
}
