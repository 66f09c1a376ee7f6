import { readFile } from 'node:fs/promises';
import JSON5 from 'json5';
import { UserError } from '../../contract/exit-status.ts';
import { decodeText, type Encoding } from './encoding.ts';
import { explainFileError } from './file-error.ts';

export type RawConfig = Record<string, unknown>;

export type ConfigSource = { exists: boolean; text: string; encoding: Encoding; value: RawConfig };

/** JSON5 that cannot be parsed. The message quotes none of it, since it may hold secrets. */
export class Json5Error extends UserError {
  readonly line: number;

  constructor(name: string, line: number, cause: string) {
    super(`${name}, line ${line}: syntax error: ${cause}.`);
    this.line = line;
  }
}

/** What clawdie.json says, not yet validated. A missing or empty file says nothing. */
export async function readConfigFile(path: string): Promise<RawConfig> {
  return (await readConfigSource(path)).value;
}

export async function readConfigSource(path: string): Promise<ConfigSource> {
  const bytes = await readFile(path).catch((error) => {
    if (error.code !== 'ENOENT') throw new UserError(`Cannot read ${path}: ${explainFileError(error)}.`);
  });
  const { text, encoding } = decodeText(bytes ?? Buffer.alloc(0));
  const value = holdsOnlyComments(text) ? {} : parseJson5(text, path);
  if (!isObject(value)) throw new UserError(`${path} must hold one object, like { agents: { defaults: {} } }.`);
  return { exists: bytes !== undefined, text, encoding, value };
}

export function parseJson5(text: string, name: string): unknown {
  try {
    return JSON5.parse(text);
  } catch (error) {
    const { lineNumber, columnNumber, message } = error as Error & { lineNumber?: number; columnNumber: number };
    if (lineNumber === undefined) throw error;
    if (message.includes('end of input')) {
      throw new Json5Error(
        name,
        text.trimEnd().split('\n').length,
        'it ends early. Close every quote, bracket and brace',
      );
    }
    // The parser has already stepped over the line break that it objects to.
    if (columnNumber === 0) throw new Json5Error(name, lineNumber - 1, 'the line ends early. Close its quotes');
    const hint = 'Look for a missing comma before it, or text without straight quotes around it';
    throw new Json5Error(name, lineNumber, `unexpected character in column ${columnNumber}. ${hint}`);
  }
}

export function holdsOnlyComments(text: string): boolean {
  return text.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '').trim() === '';
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
