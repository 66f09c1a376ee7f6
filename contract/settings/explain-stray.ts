import { closest, distance } from 'fastest-levenshtein';
import { trimBlanks } from '../typed-text.ts';
import { isKey, KEY_NAMES, KEYS, type Key } from './keys.ts';
import { recogniseSecret } from './recognise-secret.ts';
import { type Line, spellAsKey } from './split-lines.ts';
import { diagnoseKeyFile } from './values/ssh-key.ts';

export interface Explanation {
  message: string;
  key?: string;
  isHarmless?: boolean;
  /** The following lines are probably more of the same paste. */
  continues?: boolean;
}

/** The setting on the line directly above. */
export interface Above {
  key: Key;
  isBlank: boolean;
}

/** What is wrong with a `NAME=value` line whose name is not a key. Undefined if it is no attempt at a setting. */
export function explainUnknownKey({ name, value, raw }: Line, above: Above | undefined): Explanation | undefined {
  if (!name) return undefined;
  const isHarmless = trimBlanks(value) === '';
  if (/^ROOT_?PASS/.test(name)) {
    const fix = 'Remove the line, set SSH_AUTHORIZED_KEY or CLAWDIE_USER_PASSWORD, and use sudo.';
    return { key: 'ROOT_PASSWORD', isHarmless, message: `There is no ROOT_PASSWORD: root is always locked. ${fix}` };
  }
  // The name is shown only where it can't be part of a password.
  const meant = suggestKey(name);
  if (meant) {
    const shown = distance(name, meant) <= 3 || /^[A-Z]+(_[A-Z]+)+$/.test(name) ? name : 'This';
    return { key: meant, isHarmless, message: `${shown} is not a setting. Did you mean ${meant}?` };
  }
  const followsPassword = above && KEYS[above.key].secret && KEYS[above.key].verbatim && !above.isBlank;
  if (followsPassword || !/^[A-Z]+(_[A-Z]+)+$/.test(name) || !raw.includes(name)) return undefined;
  return { isHarmless, message: `${name} is not a setting. Remove the line, or put # in front of it.` };
}

/** What is wrong with a line that sets nothing. Undefined for a title. */
export function explainStray(line: Line, above: Above | undefined, isHeading: boolean): Explanation | undefined {
  const text = trimBlanks(line.raw);
  const keyFile = diagnoseKeyFile(text);
  if (keyFile) return { key: 'SSH_AUTHORIZED_KEY', continues: true, message: `The text here ${keyFile}` };

  const [firstWord = '', second] = text.replace(/^export\s+/i, '').split(/[\s:,;]+/);
  const key = spellAsKey(firstWord);
  if (isKey(key) && (key.includes('_') || key === firstWord || /^\S+\s+\S+$/.test(text))) {
    return { key, isHarmless: !second, message: `${key} has no = after it. Write ${key}=value.` };
  }

  const secret = recogniseSecret(text);
  if (above && (!secret?.home || secret.home === above.key) && couldContinue(line, text, above)) {
    const cause = above.isBlank
      ? `looks like the value of ${above.key}`
      : `looks like the rest of ${above.key}, wrapped or split`;
    const fix = `Put the whole value on the line that starts with ${above.key}=, or put # in front of a note.`;
    return { key: above.key, continues: true, message: `This line ${cause}. ${fix}` };
  }
  const home = secret?.home ?? (/(^|\s)(ssh|ecdsa)-\S+ AAAA/.test(text) ? 'SSH_AUTHORIZED_KEY' : undefined);
  if (home) {
    const what = secret?.what ?? 'an SSH key';
    return { key: home, message: `This line holds what looks like ${what}. Put it directly after ${home}=.` };
  }
  if (line.name && !/\s/.test(trimBlanks(line.raw.slice(0, line.valueStart - 1)))) {
    return { message: 'The name before = is not a setting. Correct it, or put # in front of the line.' };
  }
  if (isHeading) return undefined;
  return { isHarmless: true, message: 'This line is not KEY=value and is ignored. Put # in front of a note.' };
}

function couldContinue(line: Line, text: string, { key, isBlank }: Above): boolean {
  const spec = KEYS[key];
  if (spec.prefilled && !isBlank) return false;
  if (spec.secret && spec.verbatim) return !isBlank || !line.name;
  if (key === 'SSH_AUTHORIZED_KEY' && /^(ssh-|ecdsa-|sk-|[\w+/=]{20})/.test(text)) return true;
  if (isBlank) return !line.name && spec.schema.safeParse(text).success;
  return !line.name && !/\s/.test(text) && (spec.secret || spec.list === true);
}

const OTHER_NAMES = new Map<string, Key>([
  ['TZ', 'TIMEZONE'],
  ['NAME', 'ASSISTANT_NAME'],
  ['BOT_NAME', 'ASSISTANT_NAME'],
  ['AGENT_NAME', 'ASSISTANT_NAME'],
  ['TELEGRAM_ID', 'TELEGRAM_ADMIN_ID'],
  ['TELEGRAM_USER_ID', 'TELEGRAM_ADMIN_ID'],
  ['TELEGRAM_CHAT_ID', 'TELEGRAM_ADMIN_ID'],
  ['SSH_PUBLIC_KEY', 'SSH_AUTHORIZED_KEY'],
  ['IP_ADDRESS', 'NETWORK_ADDRESS'],
  ['NETMASK', 'NETWORK_ADDRESS'],
  ['NETWORK_NETMASK', 'NETWORK_ADDRESS'],
]);

function suggestKey(name: string): Key | undefined {
  const nearest = closest(name, KEY_NAMES) as Key;
  const isTypo = distance(name, nearest) <= (name.length < 10 ? 2 : 3);
  // BOT_TOKEN and OPENROUTER_KEY leave words out.
  const words = name.split('_');
  const fuller = KEY_NAMES.filter((key) => words.every((word) => key.split('_').includes(word)));
  return (
    OTHER_NAMES.get(name) ??
    (isTypo ? nearest : undefined) ??
    (fuller.length > 0 ? (closest(name, fuller) as Key) : undefined)
  );
}
