const TAGS = new Set('a b strong i em s strike del u ins tg-spoiler tg-emoji span pre code blockquote'.split(' '));
const NAMED = { lt: '<', gt: '>', amp: '&', quot: '"' };
const TOKEN = /<(\/?)([^\s<>]*)((?:\s+[\w-]+(?:="[^"]*")?)*)\s*>|&(#\d+|#x[\da-f]+|lt|gt|amp|quot);|./gisy;

/** The text that a reader sees, and its number of entities. Throws where the Bot API cannot parse entities. */
export function parseTelegramHtml(html) {
  const open = [];
  let text = '';
  let entities = 0;
  for (const { 0: token, 1: closing, 2: tag, 4: entity, index } of html.matchAll(TOKEN)) {
    if (token === '<') throw new Error(`Unclosed start tag at byte offset ${index}`);
    if (tag === undefined) text += entity ? decode(entity) : token;
    else if (closing) {
      if (open.pop() !== tag) throw new Error(`Unmatched end tag at byte offset ${index}`);
    } else if (TAGS.has(tag)) {
      open.push(tag);
      entities++;
    } else throw new Error(`Unsupported start tag "${tag}" at byte offset ${index}`);
  }
  if (open.length > 0) throw new Error(`Can't find end tag corresponding to start tag "${open.at(-1)}"`);
  return { text, entities };
}

function decode(entity) {
  return NAMED[entity] ?? String.fromCodePoint(Number(entity.slice(1).replace(/^x/i, '0x')));
}
