import { decodeText, LINE_END, trimBlanks } from './typed-text.ts';

const ASSIGNMENT = /^([\s\u200B]*(?:export\s+)?([A-Za-z_]\w*)\s*=)(.*)$/s;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|[“„”](.*?)[”“]|[‘’](.*?)’)(\s*#.*)?$/s;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/**
 * Reads a `.env`. A bare value ends at a `#` that follows a space; single quotes keep everything; double quotes
 * take backslash escapes. Nothing is expanded. Of two lines for one key the last wins, unless it is blank.
 */
export function parseEnvFile(content: Uint8Array | string): Record<string, string> {
  const values = new Map<string, string>();
  for (const line of toText(content).split(LINE_END)) {
    const [, , key, rest = ''] = ASSIGNMENT.exec(line) ?? [];
    if (key) values.set(key, splitValue(rest).value || (values.get(key) ?? ''));
  }
  return Object.fromEntries(values);
}

/** Sets keys in a `.env` and keeps its other lines, its comments and its line ends. `undefined` removes a key. */
export function updateEnvFile(content: Uint8Array | string, values: Record<string, string | undefined>): string {
  const badKey = Object.keys(values).find((key) => !/^[A-Za-z_]\w*$/.test(key));
  if (badKey !== undefined) throw new Error(`${JSON.stringify(badKey)} can't be a key of an env file.`);

  const parts = toText(content).split(LINE_END);
  const pending = new Map(Object.entries(values));
  let text = '';
  for (let index = 0; index < parts.length; index += 2) {
    const [line = '', end = ''] = [parts[index], parts[index + 1]];
    const [, lead, key = '', rest = ''] = ASSIGNMENT.exec(line) ?? [];
    const value = pending.get(key);
    // A second line for an updated key is dropped, so that no old secret lingers.
    if (!Object.hasOwn(values, key)) text += line + end;
    else if (value !== undefined) text += lead + quote(value) + splitValue(rest).comment + end;
    pending.delete(key);
  }

  const end = parts[1] === '\r\n' ? '\r\n' : '\n';
  const added = [...pending].flatMap(([key, value]) => (value === undefined ? [] : `${key}=${quote(value)}${end}`));
  const needsEnd = added.length > 0 && text !== '' && !/[\r\n]$/.test(text);
  return text + (needsEnd ? end : '') + added.join('');
}

function toText(content: Uint8Array | string): string {
  return (typeof content === 'string' ? content : decodeText(content).text).replace(/^\uFEFF/, '');
}

function splitValue(rest: string): { value: string; comment: string } {
  const quoted = QUOTED.exec(trimBlanks(rest));
  if (quoted) {
    const [, escaped, ...others] = quoted;
    const value = escaped === undefined ? (others[0] ?? others[1] ?? others[2] ?? '') : dropEscapes(escaped);
    return { value, comment: (others[3] ?? '').replace(/^#/, ' #') };
  }
  const start = rest.search(/\s#/);
  if (start === -1) return { value: trimBlanks(rest), comment: '' };
  return { value: trimBlanks(rest.slice(0, start)), comment: rest.slice(start) };
}

function dropEscapes(text: string): string {
  return text.replace(/\\(?:u([\da-f]{4})|([nrt"\\$`]))/gi, (sequence, code?: string, letter = '') => {
    if (code) return String.fromCharCode(Number.parseInt(code, 16));
    return /[NRT]/.test(letter) ? sequence : (ESCAPES[letter] ?? letter);
  });
}

/** Quoted so that a shell that sources the file runs nothing either. */
function quote(value: string): string {
  if (/^[\w.,:/@+=%-]*$/.test(value)) return value;
  if (!/['\p{Cc}\p{Cs}\u2028\u2029]/u.test(value)) return `'${value}'`;
  const escaped = value.replace(/["\\$`]/g, '\\$&').replace(/[\p{Cc}\p{Cs}\u2028\u2029]/gu, (character) => {
    const letter = Object.keys(ESCAPES).find((name) => ESCAPES[name] === character);
    return `\\${letter ?? `u${character.charCodeAt(0).toString(16).padStart(4, '0')}`}`;
  });
  return `"${escaped}"`;
}
