import { LINE_END, trimBlanks } from '../typed-text.ts';
import { isKey, type Key } from './keys.ts';

export interface Line {
  number: number;
  /** Where the line starts in the text. */
  offset: number;
  raw: string;
  /** '' on a last line that has none. */
  end: string;
  /** Whether the line is blank, a comment or a decoration. */
  isSilent: boolean;
  /** What stands before `=`, spelled as keys are, when it could be a key. */
  name?: string;
  /** `name`, when it is one of ours. */
  key?: Key;
  /** All that follows `=`, untrimmed, and where in `raw` it starts. */
  value: string;
  valueStart: number;
}

const SILENT = /^(#|＃|;|\/\/|rem(\s|$)|```|\[[^=]*\]$|[^\p{L}\p{N}]*$)/iu;
const LEAD_IN = /^([-*•>] ?)?(export |set |setenv |\$env:|\$)?/i;

/** Splits a typed file into lines, keeping enough to point at each one and to edit it in place. */
export function splitLines(text: string): Line[] {
  const parts = text.split(LINE_END);
  const lines: Line[] = [];
  let offset = 0;
  for (let index = 0; index < parts.length; index += 2) {
    const [raw = '', end = ''] = [parts[index], parts[index + 1]];
    const isSilent = SILENT.test(trimBlanks(raw));
    const setting = isSilent ? undefined : (splitAtColon(raw) ?? splitAtEquals(raw));
    lines.push({ number: index / 2 + 1, offset, raw, end, isSilent, value: '', valueStart: raw.length, ...setting });
    offset += raw.length + end.length;
  }
  return lines;
}

/** `export assistant-name` is ASSISTANT_NAME. */
export function spellAsKey(typed: string): string {
  const visible = typed.normalize('NFKC').replace(/\p{Cf}|^ï»¿|["'“”‘’„`\\]/gu, '');
  const bare = visible.replace(/\s+/g, ' ').trim().replace(LEAD_IN, '').replace(/ ?:$/, '');
  return bare.toUpperCase().replace(/[ .-]/g, '_');
}

type Setting = Pick<Line, 'name' | 'key' | 'value' | 'valueStart'>;

function splitAtEquals(raw: string): Setting | undefined {
  const at = raw.search(/[=＝]/);
  const name = at === -1 ? '' : spellAsKey(raw.slice(0, at));
  if (!/^[\p{L}\p{N}_]{1,48}$/u.test(name) || !/\p{L}/u.test(name)) return undefined;
  let value = raw.slice(at + 1);
  // cmd's echo "KEY=value" and spreadsheets put quotes around the whole line.
  if (/^\s*(set\s+)?"[^"]*$/i.test(raw.slice(0, at))) value = value.replace(/"\s*$/, '');
  return { name, ...(isKey(name) && { key: name }), value, valueStart: at + 1 };
}

/** `KEY: value`, unless it could be a title such as "Profile: home server". */
function splitAtColon(raw: string): Setting | undefined {
  const typed = /^([^=＝:]*):(?!=)/.exec(raw)?.[1];
  const name = spellAsKey(typed ?? '');
  if (!typed || !isKey(name) || !(name.includes('_') || typed === typed.toUpperCase())) return undefined;
  return { name, key: name, value: raw.slice(typed.length + 1), valueStart: typed.length + 1 };
}
