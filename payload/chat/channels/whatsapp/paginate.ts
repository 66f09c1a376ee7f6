import type { TextContent } from '../../../store/outbox.ts';
import { cutBlock } from '../../queue/cut-block.ts';
import { readMarkdown } from '../telegram/read-markdown.ts';

const LIMITS = { minChars: 2000, maxChars: 4000 };
const MARKS: Record<string, string> = { b: '*', i: '_', s: '~', code: '`' };

/** WhatsApp has marks of its own, and no links with a title. */
export function paginate(content: TextContent): string[] {
  let rest = 'markdown' in content ? readMarkdown(content.markdown).map(mark).join('') : content.text;
  const pages: string[] = [];
  while (rest.length > LIMITS.maxChars) {
    const cut = cutBlock(rest, LIMITS) ?? { block: rest, rest: '' };
    pages.push(cut.block);
    rest = cut.rest;
  }
  return [...pages, rest].filter((page) => page.trim());
}

function mark({ text, tags }: { text: string; tags: string[] }): string {
  if (tags.includes('pre')) return `\`\`\`\n${text}\n\`\`\``;
  const url = tags.flatMap((tag) => /^a href="(.*)"$/.exec(tag)?.[1]?.replaceAll('&amp;', '&') ?? [])[0];
  // A mark counts only right beside a word.
  const wrap = (words: string) => tags.reduce((inner, tag) => (MARKS[tag] ?? '') + inner + (MARKS[tag] ?? ''), words);
  return text.replace(/\S(.*\S)?/s, wrap) + (url && url !== text ? ` (${url})` : '');
}
