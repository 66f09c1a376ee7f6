import {
  type ArrayNode,
  type ElementNode,
  type MemberNode,
  type ObjectNode,
  parse,
  type Token,
  type ValueNode,
} from '@humanwhocodes/momoa';
import type { KeyPath } from './key-path.ts';

// The three edits here touch only the characters that they must, and drop no comment.

type Container = ObjectNode | ArrayNode;
type Entry = MemberNode | ElementNode;
type Located = Pick<Token, 'loc'>;
type Source = ReturnType<typeof readSource>;

export function replaceValue(text: string, path: KeyPath, value: unknown): string {
  const source = readSource(text);
  const node = findNode(source, path);
  const written = render(source, value, indentAt(text, start(node)));
  return splice(text, start(node), end(node), commentsIn(source, node) + written);
}

/** Adds to the end of the object or list at `path`. A list ignores `key`. */
export function appendEntry(text: string, path: KeyPath, key: string, value: unknown): string {
  const source = readSource(text);
  const container = findNode(source, path) as Container;
  const name = container.type === 'Object' ? `${renderKey(source, key)}: ` : '';
  const last = listEntries(container).at(-1);
  const close = end(container) - 1;
  if (last && !text.slice(start(container), close).includes('\n')) {
    return splice(text, end(last), end(last), `, ${name}${render(source, value)}`);
  }
  const outer = indentAt(text, start(container));
  const indent = last && startsLine(text, start(last)) ? indentAt(text, start(last)) : outer + source.indent;
  const hasComma = last !== undefined && commaAfter(source, last) !== undefined;
  // After any comment on the last entry, which would otherwise seem to be about the new one.
  const at = text.slice(0, close).trimEnd().length;
  const line = `${source.eol}${indent}${name}${render(source, value, indent)}${hasComma ? ',' : ''}`;
  const added = splice(text, at, at, text.slice(at, close).includes('\n') ? line : line + source.eol + outer);
  return last && !hasComma ? splice(added, end(last), end(last), ',') : added;
}

export function removeEntry(text: string, path: KeyPath): string {
  const source = readSource(text);
  const container = findNode(source, path.slice(0, -1)) as Container;
  const entry = findEntry(container, path.at(-1));
  if (!entry) return text;
  const previous = listEntries(container)[listEntries(container).indexOf(entry) - 1];
  const ownComma = commaAfter(source, entry);
  const otherComma = !ownComma && previous ? commaAfter(source, previous) : undefined;
  let edited = ownComma ? splice(text, start(ownComma), end(ownComma), '') : text;
  const comments = commentsIn(source, entry);
  edited = closeGap(splice(edited, start(entry), end(entry), comments), start(entry) + comments.length);
  if (otherComma) edited = splice(edited, start(otherComma), end(otherComma), '');
  // A key given twice must go twice, or the earlier one would come into force.
  return container.type === 'Object' ? removeEntry(edited, path) : edited;
}

/** Keys that one object gives more than once, with the line of the one that is ignored. */
export function findRepeatedKeys(text: string): { path: KeyPath; line: number }[] {
  const search = (node: ValueNode, path: KeyPath): { path: KeyPath; line: number }[] => {
    if (node.type === 'Array') return node.elements.flatMap(({ value }, index) => search(value, [...path, `${index}`]));
    if (node.type !== 'Object') return [];
    return node.members.flatMap((member) =>
      findEntry(node, keyOf(member)) === member
        ? search(member.value, [...path, keyOf(member)])
        : [{ path: [...path, keyOf(member)], line: member.loc.start.line }],
    );
  };
  try {
    return search(readSource(text).root, []);
  } catch {
    // This parser refuses an empty file and a few rare spellings, such as `+.5`, which the gateway accepts.
    return [];
  }
}

function readSource(text: string) {
  const { body, tokens = [] } = parse(text, { mode: 'json5', tokens: true });
  return {
    text,
    root: body,
    tokens,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
    indent: /^[ \t]+(?=["'\w])/m.exec(text)?.[0] ?? '  ',
    // A file that is plain JSON stays plain JSON.
    bareKeys: tokens.some(({ type }) => type === 'Identifier'),
  };
}

function findNode({ root }: Source, path: KeyPath): ValueNode {
  return path.reduce((node, key) => (findEntry(node as Container, key) as Entry).value, root);
}

function findEntry(container: Container, key: string | undefined): Entry | undefined {
  if (container.type === 'Array') return container.elements[Number(key)];
  return container.members.findLast((member) => keyOf(member) === key);
}

/** On one line, unless given the indent of the line that it starts on. */
function render(source: Source, value: unknown, indent?: string): string {
  if (typeof value !== 'object' || value === null) return quote(value);
  const isList = Array.isArray(value);
  const isFlat = indent === undefined || Object.values(value).every((item) => isList && typeof item !== 'object');
  const inner = isFlat ? undefined : indent + source.indent;
  const entries = Object.entries(value).map(
    ([key, item]) => (isList ? '' : `${renderKey(source, key)}: `) + render(source, item, inner),
  );
  const lines = entries.map((entry) => source.eol + inner + entry);
  const body = isFlat ? entries.join(', ') : lines.join(',') + source.eol + indent;
  return isList ? `[${body}]` : `{${body}}`;
}

function renderKey({ bareKeys }: Source, key: string): string {
  return bareKeys && /^(?!(true|false|null)$)[A-Za-z]\w*$/.test(key) ? key : quote(key);
}

/** The JSON5 parser prints a warning for a raw line or paragraph separator. */
function quote(value: unknown): string {
  return JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

function commentsIn({ text, tokens, eol }: Source, node: Located): string {
  return tokens
    .filter((token) => isComment(token) && start(token) > start(node) && end(token) <= end(node))
    .map((token) => text.slice(start(token), end(token)).trimEnd() + eol + indentAt(text, start(node)))
    .join('');
}

function commaAfter({ tokens }: Source, entry: Entry): Token | undefined {
  const next = tokens.find((token) => start(token) >= end(entry) && !isComment(token));
  return next?.type === 'Comma' ? next : undefined;
}

/** Removes the line that holds `offset` if it is now blank, else the spaces that follow `offset`. */
function closeGap(text: string, offset: number): string {
  const [rest = '', lineEnd] = /^[ \t]*(\r?\n)?/.exec(text.slice(offset)) ?? [];
  if (!lineEnd) return splice(text, offset, offset + rest.length, '');
  return startsLine(text, offset) ? splice(text, lineStart(text, offset), offset + rest.length, '') : text;
}

const start = ({ loc }: Located) => loc.start.offset;
const end = ({ loc }: Located) => loc.end.offset;
const keyOf = ({ name }: MemberNode) => (name.type === 'String' ? name.value : name.name);
const isComment = ({ type }: Token) => type.endsWith('Comment');
const listEntries = (node: Container): Entry[] => (node.type === 'Object' ? node.members : node.elements);
const lineStart = (text: string, offset: number) => text.slice(0, offset).lastIndexOf('\n') + 1;
const indentAt = (text: string, offset: number) => /^[ \t]*/.exec(text.slice(lineStart(text, offset)))?.[0] ?? '';
const startsLine = (text: string, offset: number) => text.slice(lineStart(text, offset), offset).trim() === '';
const splice = (text: string, from: number, to: number, added: string) => text.slice(0, from) + added + text.slice(to);
