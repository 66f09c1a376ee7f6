import { trimBlanks } from '../typed-text.ts';
import type { KeySpec } from './key-spec.ts';

// Editors curl quotes by language, and often only one of a pair.
const PAIRS = ['["“”„‟«»](.*)["“”«»]', "['‘’‚‛](.*)['‘’]"];
const QUOTED = new RegExp(`^(?:${PAIRS.join('|')})$`, 's');
const QUOTED_BEFORE_COMMENT = new RegExp(`^(?:${PAIRS.join('|').replaceAll('.*', '.*?')})\\s+#`, 's');

/** What was meant by the text after `=`: without blanks, quotes and, where the key allows one, a comment. */
export function unwrapValue(typed: string, spec: KeySpec): { value: string; wasQuoted: boolean } {
  const trimmed = spec.verbatim ? trimBlanks(typed) : dropComment(tidy(typed), spec);
  const isPassword = spec.verbatim && spec.secret;
  const quoted = (isPassword ? null : QUOTED_BEFORE_COMMENT.exec(trimmed)) ?? QUOTED.exec(trimmed);
  if (!quoted) return { value: trimmed, wasQuoted: false };
  const inner = quoted[1] ?? quoted[2] ?? '';
  return { value: isPassword ? inner : trimBlanks(inner), wasQuoted: true };
}

/** Undoes what word processors and East Asian keyboards do to plain values. */
function tidy(typed: string): string {
  const plain = typed.normalize('NFKC').replace(/\p{Cf}/gu, '');
  return plain
    .replace(/[\u2010\u2212]/g, '-')
    .replace(/[\t\p{Zs}]+/gu, ' ')
    .trim();
}

function dropComment(value: string, spec: KeySpec): string {
  // In a list, a semicolon separates items.
  const start = value.search(spec.list ? /(^| )(#|\/\/)/ : /(^| )(#|\/\/|;)/);
  return start === -1 ? value : value.slice(0, start).trim();
}
