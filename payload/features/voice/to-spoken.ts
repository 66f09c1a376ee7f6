import { Lexer, type Token } from 'marked';
import { splitMedia } from '../../chat/queue/media-lines.ts';

/** About two minutes. The rest is there in writing. */
const MAX_CHARS = 2000;
const UNSPOKEN = ['code', 'table', 'image', 'html', 'hr', 'def', 'checkbox'];
const LINES = ['paragraph', 'heading', 'list_item', 'br', 'space'];

/** The words of an answer that make sense to the ear: no marks, code, tables or addresses. */
export function toSpoken(answer: string): string {
  const words = readTokens(Lexer.lex(splitMedia(answer).text.slice(0, 10 * MAX_CHARS)))
    .replace(/\bhttps?:\/\/\S+/g, '')
    .replace(/\s*\n\s*/g, '\n')
    .trim();
  if (!/[\p{L}\p{N}]/u.test(words)) return '';
  if (words.length <= MAX_CHARS) return words;
  const start = words.slice(0, MAX_CHARS).replace(/[\ud800-\udbff]$/, '');
  const lastSentence = new Intl.Segmenter(undefined, { granularity: 'sentence' })
    .segment(start)
    .containing(start.length - 1);
  return start.slice(0, lastSentence?.index || undefined).trim();
}

function readTokens(tokens: Token[]): string {
  return tokens.map((token) => (UNSPOKEN.includes(token.type) ? '' : readToken(token))).join('');
}

function readToken(token: Token): string {
  const { tokens, items, text = '' } = token as { tokens?: Token[]; items?: Token[]; text?: string };
  const inner = items ?? tokens;
  return `${token.type === 'list' ? '\n' : ''}${inner ? readTokens(inner) : text}${LINES.includes(token.type) ? '\n' : ''}`;
}
