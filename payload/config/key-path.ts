import { UserError } from '../../contract/exit-status.ts';

/** An index into a list is a key made of digits. */
export type KeyPath = readonly string[];

const RESERVED = new Set(['__proto__', 'prototype', 'constructor']);
const STEP = /(?:^|(?<=.)\.)([^.[\]]+)|\[(?:"([^"]+)"|'([^']+)'|([^[\]"']+))\]/gy;

/** Reads `a.b[0].c` and `a["key.with.dots"]`. */
export function parsePath(text: string): KeyPath {
  const steps = [...text.matchAll(STEP)];
  if (steps.length === 0 || steps.map(([whole]) => whole).join('') !== text) {
    throw new UserError('That is not a path. Write it like agents.defaults.workspace or agents.list[0].id.');
  }
  const path = steps.map(([, ...spellings]) => spellings.find(Boolean) ?? '');
  path.forEach(refuseReserved);
  return path;
}

export function formatPath(path: KeyPath): string {
  const format = (key: string, position: number) => {
    if (isIndex(key)) return `[${key}]`;
    if (!/^[\w$-]+$/.test(key)) return `[${JSON.stringify(key)}]`;
    return position === 0 ? key : `.${key}`;
  };
  return path.map(format).join('');
}

export function isIndex(key: string): boolean {
  return /^(0|[1-9]\d*)$/.test(key);
}

export function startsWith(path: KeyPath, start: KeyPath): boolean {
  return start.every((key, position) => path[position] === key);
}

export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce((value, key) => listChildren(value).find(([name]) => name === key)?.[1], root);
}

/** Every value in a tree, the root too, parents first. */
export function* walk(value: unknown, path: KeyPath = []): Generator<{ path: KeyPath; value: unknown }> {
  yield { path, value };
  for (const [key, child] of listChildren(value)) yield* walk(child, [...path, key]);
}

/** Keys that would reach into JavaScript's own objects. */
export function refuseReserved(key: string): void {
  if (RESERVED.has(key)) throw new UserError(`"${key}" is reserved and cannot be used as a key.`);
}

function listChildren(value: unknown): [string, unknown][] {
  return typeof value === 'object' && value !== null ? Object.entries(value) : [];
}
