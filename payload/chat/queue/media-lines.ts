const PLAIN_LINE = /^MEDIA:[ \t]*(\S.*)$/;
/** A list's mark, a quote's, a heading's or an emoji, then emphasis or a bracket, which may end at the colon. */
const DECORATED_LINE =
  /^(?:[\s>#•+–-]|\*\s|\d+[.)]\s|\p{Extended_Pictographic}\uFE0F?)*([*_`"'“<[(]*)(MEDIA|[Mm]edia)([*_`]*) ?[:：]([*_`]*\s+)?(\S.*)$/u;
/** The line that a model has run on from its last sentence. */
const AFTER_A_SENTENCE = /^(.*\p{L}[.:!])\s+([*_`]*MEDIA:.+)$/u;
const FENCE = /^[ \t]*(```|~~~).*\n([\s\S]*?)^[ \t]*\1[ \t]*(?:\r?\n|$)/;
const LINK = /^!?\[[^\]]*\]\((.+)\)$/;
const CLOSERS: Record<string, string> = { '<': '>', '[': ']', '(': ')', '“': '”', '‘': '’' };
const LONGEST_LINE = 4000;

/** Takes out the lines that name a file or a URL to send, however the model has dressed them. */
export function splitMedia(answer: string): { text: string; files: string[] } {
  const files: string[] = [];
  const text = answer.replace(new RegExp(`${FENCE.source}|^.+(?:\\r?\\n|$)`, 'gm'), (whole, fence, code: string) => {
    if (!/media/i.test(whole)) return whole;
    if (!fence) return takeLine(whole, files);
    // Among other code, a line that only resembles ours belongs to that code.
    const lines = code.split('\n').filter((line) => line.trim());
    if (lines.length === 0 || !lines.every(readFile))
      return whole.replace(/^MEDIA:.*\r?\n/gm, (line) => takeLine(line, files));
    for (const line of lines) takeLine(line, files);
    return '';
  });
  return { text: files.length > 0 ? text.trimEnd() : answer, files };
}

/** Gives what is left of the line. */
function takeLine(line: string, files: string[]): string {
  if (line.length > LONGEST_LINE) return line;
  const own = readFile(line);
  const [, sentence, rest = ''] = (!own && AFTER_A_SENTENCE.exec(line.trimEnd())) || [];
  const file = own ?? readFile(` ${rest}`);
  if (!file) return line;
  files.push(file);
  return sentence ? `${sentence}\n` : '';
}

function readFile(given: string): string | undefined {
  const line = given.trimEnd();
  const plain = PLAIN_LINE.exec(line)?.[1];
  if (plain) return undress(plain);
  const [, opening = '', word, closing, gap = '', rest] = DECORATED_LINE.exec(line) ?? [];
  if (!rest) return undefined;
  const closers = [...opening].reverse().map((sign) => CLOSERS[sign] ?? sign);
  const ending = closers.join('').slice(`${closing}${gap.trim()}`.length);
  const bare = rest.replace(/[.,;!]$/, '');
  const isClosedEarly = ending && !bare.endsWith(ending) && bare.startsWith(ending);
  const file = undress(isClosedEarly ? bare.slice(ending.length) : removeEnd(bare, ending));
  // A news digest has such a heading too.
  const isName = /\.[a-z][a-z\d]{0,7}$|\.(7z|3gp)$/i.test(file) && !/\.(com|org|net)$/i.test(file);
  if (word !== 'MEDIA') return isName && !gap && !/\s/.test(file) ? file : undefined;
  return isName || /^https?:\/\/\S+$/i.test(file) || (!gap && /^[\p{L}\p{N}_./-]+$/u.test(file)) ? file : undefined;
}

function undress(given: string): string {
  const name = given.trim();
  const [first = ''] = name;
  const isWrapped = name.length > 2 && /[*_`"'“‘<[(]/.test(first) && name.endsWith(CLOSERS[first] ?? first);
  const inner = LINK.exec(name)?.[1] ?? (isWrapped ? name.slice(1, -1) : name.replace(/(?<=[\w*`"'”>)\]])[.,;!]$/, ''));
  if (inner !== name) return undress(inner);
  return name.replace(/^[`"<]|[`">]$|^(file:\/\/|sandbox:)/g, '').replace(/\\([_*()[\]-])/g, '$1');
}

function removeEnd(text: string, end: string): string {
  return end && text.endsWith(end) ? text.slice(0, -end.length) : text;
}
