import { distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { formatPath, isIndex, type KeyPath } from './key-path.ts';
import { configSchema } from './schema/index.ts';

/** A node of the config schema, as JSON Schema. */
export type Shape = {
  type?: string;
  default?: unknown;
  properties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
  items?: Shape;
  anyOf?: Shape[];
  oneOf?: Shape[];
};

let root: Shape | undefined;

/** The forms that the value at `path` may take; none if there is no such key. */
export function shapesAt(path: KeyPath): Shape[] {
  root ??= z.toJSONSchema(configSchema, { io: 'input', unrepresentable: 'any' }) as Shape;
  return path.reduce((shapes, key) => shapes.flatMap((shape) => stepInto(shape, key)), [root]);
}

/** A key that takes a SecretRef holds a secret. So may what an exec provider is given. */
export function holdsSecret(path: KeyPath): boolean {
  return shapesAt(path).some(isRefShape) || (path[0] === 'secrets' && path[3] === 'env');
}

/** Every key that holds a value. `*` stands for a name of the operator's choosing, and `0` for any index. */
export function listKeys(path: KeyPath = []): KeyPath[] {
  const shapes = shapesAt(path).filter((shape) => !isRefShape(shape));
  const children = new Set(shapes.flatMap(listChildren));
  const isValue = shapes.some((shape) => listChildren(shape).length === 0);
  return [...(isValue ? [path] : []), ...[...children].flatMap((key) => listKeys([...path, key]))];
}

/** What to tell someone who typed `path`, which the schema lacks. */
export function suggestKey(path: KeyPath): string {
  const corrected: string[] = [];
  for (const key of path) corrected.push(correctKey(corrected, key));
  if (shapesAt(corrected).length > 0 && formatPath(corrected) !== formatPath(path)) {
    return `Did you mean ${formatPath(corrected)}?`;
  }
  const misplaced = listKeys().filter((known) => endsWith(known, path.slice(-2)) || endsWith(path, known));
  if (misplaced[0]) return `Did you mean ${formatPath(misplaced[0])}?`;

  const depth = corrected.findLastIndex((_, position) => shapesAt(corrected.slice(0, position)).length > 0);
  const parent = corrected.slice(0, depth);
  const name = formatPath(parent) || 'The top level';
  if (shapesAt(parent).some(({ items }) => items)) return `${name} is a list: give an index, like ${name}[0].`;
  const keys = namesAt(parent);
  return keys.length > 0 ? `${name} takes: ${keys.join(', ')}.` : `${name} holds a single value.`;
}

function stepInto({ properties, additionalProperties, items }: Shape, key: string): Shape[] {
  if (items) return isIndex(key) ? listForms(items) : [];
  const child = properties && Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
  return typeof child === 'object' ? listForms(child) : [];
}

function listForms(shape: Shape): Shape[] {
  return (shape.anyOf ?? shape.oneOf)?.flatMap(listForms) ?? [shape];
}

function listChildren({ properties, additionalProperties, items }: Shape): string[] {
  if (items) return items.properties ? ['0'] : [];
  return typeof additionalProperties === 'object' ? ['*'] : Object.keys(properties ?? {});
}

function isRefShape({ properties = {} }: Shape): boolean {
  return ['source', 'provider', 'id'].every((key) => key in properties);
}

function namesAt(path: KeyPath): string[] {
  return [...new Set(shapesAt(path).flatMap(({ properties }) => Object.keys(properties ?? {})))];
}

function correctKey(parent: KeyPath, key: string): string {
  if (shapesAt([...parent, key]).length > 0) return key;
  const gap = (name: string) => distance(name.toLowerCase(), key.toLowerCase());
  const isNear = (name: string) =>
    gap(name) <= Math.max(2, Math.floor(name.length / 3)) ||
    (key.length > 3 && (name.startsWith(key) || key.toLowerCase().endsWith(name.toLowerCase())));
  const near = namesAt(parent).filter(isNear);
  return near.sort((a, b) => gap(a) - gap(b))[0] ?? key;
}

function endsWith(path: KeyPath, end: KeyPath): boolean {
  return end.length <= path.length && end.every((key, position) => path.at(position - end.length) === key);
}
