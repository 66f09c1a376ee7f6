import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import type { Allowance } from './allowance.ts';

const BYTE_ORDER_MARKS = {
  efbbbf: 'utf-8',
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  fffe: 'utf-16le',
  feff: 'utf-16be',
};
const CHARSET = /charset\s*=\s*["']?([\w:.-]+)/i;
/** More than the longest text takes in any encoding. */
const MAX_BYTES = 24 * 2 ** 20;
/** What people's computers really write. With rarer ones on offer, a short text is often taken for one of those. */
const CANDIDATES = [
  ...[1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257].map((page) => `windows-${page}`),
  ...'iso-8859-2 koi8-r cp850 cp866 cp874 mac-roman cp932 euc-jp gb18030 big5 cp949'.split(' '),
];

export function isText(bytes: Buffer, contentType = ''): boolean {
  if (bytes.subarray(0, 5).toString() === '%PDF-') return false;
  return Boolean(findUnicode(bytes)) || /utf-16/i.test(contentType) || hasOnlyStrayNuls(bytes.subarray(0, 8192));
}

/** Some exports leave a NUL in a text. A binary file has many, or other controls too. */
function hasOnlyStrayNuls(start: Buffer): boolean {
  const nuls = start.filter((byte) => byte === 0).length;
  return nuls === 0 || (nuls * 50 <= start.length && !start.some((byte) => byte > 0 && byte < 9));
}

/** In a browser's order: a byte order mark, the header, the text's own declaration, and then a guess. */
export async function decodeText(whole: Buffer, allowance: Allowance, contentType = ''): Promise<string> {
  const bytes = whole.subarray(0, MAX_BYTES);
  const labels = [findUnicode(bytes), CHARSET.exec(contentType)?.[1], findDeclaration(bytes, contentType)];
  // The web's "Latin-1" and "ASCII" have always meant Windows' superset of them.
  const names = labels.map((label) => label?.replace(/^(iso-?8859-1|latin-?1|(us-)?ascii)$/i, 'windows-1252'));
  let encoding = names.find((name) => name && iconv.encodingExists(name));
  // Servers say UTF-8 of every file.
  if (!encoding || /^utf-?8$/i.test(encoding)) encoding = isMostlyUtf8(whole) ? 'utf-8' : undefined;
  if (!encoding) {
    encoding = await guessEncoding(bytes);
    allowance.notes.add(`It is not UTF-8, and was read in the encoding ${encoding}, which is a guess.`);
  }
  const text = iconv.decode(bytes, encoding).replaceAll('\0', '\ufffd');
  if (text.includes('\ufffd')) allowance.notes.add('Each \ufffd stands for a character that could not be read.');
  if (whole.length > MAX_BYTES) allowance.notes.add(`It is cut at the limit of ${MAX_BYTES / 2 ** 20} MB of text.`);
  return text;
}

/** For an encoding that the model has named. */
export function toContentType(encoding?: string): string {
  if (!encoding) return '';
  if (iconv.encodingExists(encoding)) return `text/plain; charset=${encoding.replace(/[^\w-]/g, '')}`;
  throw new RangeError(`There is no encoding "${encoding}". Try a name such as windows-1250 or shift_jis.`);
}

function findUnicode(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 16);
  const marked = Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark))?.[1];
  if (marked || !bytes.subarray(0, 512).includes(0)) return marked;
  // UTF-16 without a mark: the upper byte of nearly every character is that of an alphabet, and no control is among them.
  const sample = bytes.subarray(0, 512);
  return ['utf-16le', 'utf-16be'].find((name) =>
    /^[\t\n\r -~\xa0-\u06ff\u2000-\u20cf]{4,}$/.test(iconv.decode(sample, name)),
  );
}

function findDeclaration(bytes: Buffer, contentType: string): string | undefined {
  if (contentType && !/html|xml/i.test(contentType)) return undefined;
  const start = bytes.toString('latin1', 0, 8192);
  const inMeta = start.match(/<meta\s[^>]*>/gi)?.map((tag) => CHARSET.exec(tag)?.[1]);
  const label = inMeta?.find(Boolean) ?? /^<\?xml[^>]*encoding=["']([\w.-]+)/.exec(start)?.[1];
  // Text in which this could be read is not UTF-16.
  return label?.replace(/^utf-16.*/i, 'utf-8');
}

/** A file that was cut short, or has one stray byte, is still UTF-8. */
function isMostlyUtf8(bytes: Buffer): boolean {
  if (isUtf8(bytes)) return true;
  const text = sampleWords(bytes).toString();
  return (text.match(/[\x80-\ufffc]/g)?.length ?? 0) >= 2 * (text.split('\ufffd').length - 1);
}

async function guessEncoding(bytes: Buffer): Promise<string> {
  const { detectAll } = await import('jschardet');
  // A lone £, € or ° is a letter in some encoding too.
  const sample = Buffer.from(
    sampleWords(bytes)
      .toString('latin1')
      .replace(/ [\x80-\xbf](?= )/g, ''),
    'latin1',
  );
  if (isAscii(sample)) return 'Windows-1252';
  const guesses = detectAll(sample, { detectEncodings: CANDIDATES, minimumThreshold: 0 }).filter(
    ({ encoding }) => encoding && iconv.encodingExists(encoding) && !mixesAlphabets(iconv.decode(sample, encoding)),
  );
  // Where the letters say little, the commonest encodings win.
  const weigh = ({ encoding, confidence }: (typeof guesses)[number]) =>
    confidence * (/1252/.test(encoding ?? '') ? 1.5 : /^windows/i.test(encoding ?? '') ? 1.05 : 1);
  return guesses.toSorted((one, other) => weigh(other) - weigh(one))[0]?.encoding ?? 'Windows-1252';
}

/** The wrong encoding makes "cafι" of "café", and the detector does not hold that against it. */
function mixesAlphabets(sample: string): boolean {
  const words = sample.trim().split(' ');
  const other = /[\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}]/u;
  return words.filter((word) => other.test(word) && /[a-z]/i.test(word)).length > words.length / 2;
}

/** Only words with letters beyond ASCII say anything, and in a table of numbers they are few and far between. */
function sampleWords(bytes: Buffer): Buffer {
  const words: string[] = [];
  for (const [word] of bytes.toString('latin1', 0, MAX_BYTES).matchAll(/[@-\xff]{1,2000}/g)) {
    if (/[\x80-\xff]/.test(word) && words.push(word) >= 2000) break;
  }
  return Buffer.from(` ${words.join(' ')} `, 'latin1').subarray(0, 100_000);
}
