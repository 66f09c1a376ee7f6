import { inflect, isFiller } from './english.ts';

// PostgreSQL's parser knows letters only by the database's locale, which is C, and finds no words in a script without
// spaces. So the words are made here, and it is given them as ready lexemes.

/** Korean has spaces, but joins particles to its words. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar', 'Tibetan']
  .map((script) => `\\p{Script=${script}}`)
  .join('');
const LETTER = '[\\p{L}\\p{M}\\p{N}]';
const RUN = new RegExp(`((?:(?=[${UNSPACED}ー])${LETTER})+)|(?:(?![${UNSPACED}])${LETTER})+`, 'gu');
const IS_UNSPACED = new RegExp(`[${UNSPACED}]`, 'u');
const IS_A_WORD_ALONE = /[\p{Script=Han}\p{Script=Hangul}]/u;
/** Accents, Hebrew and Arabic vowel signs, and invisible hyphens, all of which people type or leave out as they like. */
const OPTIONAL = /[\u0300-\u036f]|[\u0591-\u05bd\u05bf\u05c1\u05c2]|[\u064b-\u065f]|[\u0640\u00ad]|[\ufe00-\ufe0f]/g;
const PLAIN: Record<string, string> = { ß: 'ss', ł: 'l', đ: 'd', ø: 'o', ı: 'i', ς: 'σ', æ: 'ae', œ: 'oe' };
/** The article and the prepositions that Arabic and Hebrew write as part of the word. */
const JOINED_PREFIX = /^(?:[وبفك]?ال|لل|[הובלמשכ])(?=.{3})/;
const LONGEST_WORD = 40;
const MAX_WORDS = 16;

/** As tsquery text: `exact` finds a word as typed or inflected, and `loose` also those that begin like it. */
export interface Queries {
  exact: string;
  loose: string;
}

/** Without case or accents. A script without spaces gives each pair of neighbouring characters. */
export function splitWords(text: string): string[] {
  const folded = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(OPTIONAL, '')
    .replace(/[ßłđøıςæœ]/g, (letter) => PLAIN[letter] as string)
    .normalize('NFC');
  return [...folded.matchAll(RUN)].flatMap(([run, unspaced]) => {
    if (!unspaced) return run.length > LONGEST_WORD ? [...run].slice(0, LONGEST_WORD).join('') : run;
    const characters = [...run];
    return characters.length === 1 ? run : characters.slice(1).map((next, at) => characters[at] + next);
  });
}

/** What a text is found by. */
export function listLexemes(text: string): string[] {
  const lexemes = new Set<string>();
  for (const word of new Set(splitWords(text))) {
    lexemes.add(word);
    if (!IS_UNSPACED.test(word)) for (const stem of listStems(word)) lexemes.add(`${stem}-`);
    else for (const character of word) if (IS_A_WORD_ALONE.test(character)) lexemes.add(character);
  }
  return [...lexemes];
}

/** For each word of a search that tells something. Words hold no quotes. */
export function toQueries(text: string): Queries[] {
  const words = [...new Set(splitWords(text))];
  const telling = words.every(isFiller) ? words : words.filter((word) => !isFiller(word));
  const anyOf = (forms: string[]) => `(${[...new Set(forms)].map((form) => `'${form}'`).join('|')})`;
  return telling.slice(0, MAX_WORDS).map((word) => {
    const forms = [word, ...inflect(word)];
    const alike =
      IS_UNSPACED.test(word) || /^\d+$/.test(word)
        ? []
        : [word, ...listStems(word)].flatMap((form) => [form, `${form}-`]);
    return { exact: anyOf(forms), loose: anyOf([...forms, ...alike]) };
  });
}

/** Whether the text has each of the words, whole or as the start of a longer one. */
export function hasWords(text: string, words: string[]): boolean {
  const found = splitWords(text);
  return words.every((word) =>
    found.some((other) => (IS_UNSPACED.test(word) ? other.includes(word) : other.startsWith(word))),
  );
}

/** Most languages inflect a word's last letters. Two forms match if they share what is left without up to three. */
function listStems(word: string): string[] {
  if (/\p{N}/u.test(word)) return [];
  const letters = [...word];
  const cuts = [1, 2, 3].filter((cut) => letters.length - cut >= cut + 2);
  const bare = word.replace(JOINED_PREFIX, '');
  return [...cuts.map((cut) => letters.slice(0, -cut).join('')), ...(bare === word ? [] : [bare])];
}
