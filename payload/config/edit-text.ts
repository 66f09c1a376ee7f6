import { isDeepStrictEqual } from 'node:util';
import { appendEntry, removeEntry, replaceValue } from './json5-text.ts';
import type { KeyPath } from './key-path.ts';
import { holdsOnlyComments, isObject } from './read-file.ts';

/** Rewrites JSON5 text that says `before` to say `after`, changing only the parts that differ. */
export function editText(text: string, before: unknown, after: unknown): string {
  if (!holdsOnlyComments(text)) return editAt(text, [], before, after);
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  return editAt(`${text.trim() && text.trimEnd() + eol}{}${eol}`, [], before, after);
}

function editAt(text: string, path: KeyPath, before: unknown, after: unknown): string {
  if (isDeepStrictEqual(before, after)) return text;
  if (Array.isArray(before) && Array.isArray(after)) {
    // Taking out the one entry keeps each later entry beside its own comment.
    const gone = before.findIndex((_, index) => isDeepStrictEqual(before.toSpliced(index, 1), after));
    if (gone !== -1) return removeEntry(text, [...path, String(gone)]);
  } else if (!isObject(before) || !isObject(after)) {
    return replaceValue(text, path, after);
  }
  const [old, wanted] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  let edited = text;
  for (const key of [...old.keys()].reverse()) {
    if (!wanted.has(key)) edited = removeEntry(edited, [...path, key]);
  }
  for (const [key, value] of wanted) {
    edited = old.has(key) ? editAt(edited, [...path, key], old.get(key), value) : appendEntry(edited, path, key, value);
  }
  return edited;
}
