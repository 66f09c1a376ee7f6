const ROMAN = { m: 1000, cm: 900, d: 500, cd: 400, c: 100, xc: 90, l: 50, xl: 40, x: 10, ix: 9, v: 5, iv: 4, i: 1 };
const LATIN = 'abcdefghijklmnopqrstuvwxyz';
const RUSSIAN = 'абвгдежзиклмнопрстуфхцчшщыэюя';
const ALPHABETS = new Map([
  ['lowerLetter', LATIN],
  ['upperLetter', LATIN],
  ['russianLower', RUSSIAN],
  ['russianUpper', RUSSIAN],
]);

/** In one of Word's formats. Those that spell a number in words or in other scripts give its digits. */
export function spellNumber(number: number, format = 'decimal'): string {
  if (format === 'none' || format === 'bullet') return '';
  if (format === 'decimalZero') return String(number).padStart(2, '0');
  if (!(number >= 1 && number < 4000)) return String(number);
  const spelled = format.endsWith('Roman') ? toRoman(number) : toLetters(number, ALPHABETS.get(format));
  return /upper/i.test(format) ? spelled.toUpperCase() : spelled;
}

function toRoman(number: number): string {
  const [signs = '', worth = 0] = Object.entries(ROMAN).find(([, value]) => value <= number) ?? [];
  return signs && signs + toRoman(number - worth);
}

/** After z come aa and bb. */
function toLetters(number: number, alphabet?: string): string {
  if (!alphabet) return String(number);
  return alphabet.charAt((number - 1) % alphabet.length).repeat(Math.ceil(number / alphabet.length));
}
