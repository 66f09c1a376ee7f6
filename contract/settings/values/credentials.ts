import * as z from 'zod/mini';
import { reject, rewrite, text } from './simple.ts';

const PLACEHOLDER = /\.\.\.|^<.*>$/;

const notPlaceholder = (source: string) =>
  reject(PLACEHOLDER, `is a placeholder or was shortened with dots. Paste the whole value from ${source}.`);

const unbroken = (source: string) =>
  z.regex(/^[!-~]+$/, `holds a space or a character that no key has. Copy it again from ${source}, in one piece.`);

export const openRouterKey = text(
  rewrite((value) => value.replace(/^bearer /i, '')),
  notPlaceholder('https://openrouter.ai/keys'),
  unbroken('https://openrouter.ai/keys'),
  reject(/^sk-or-(v1-)?$/, 'has only the start of a key. Paste the whole key, on this one line.'),
  reject(
    /["'`,;]$|^["'`=]|^\W*sk-or-v1-[\da-f]{64}\W+$/,
    'has a stray quote or punctuation mark at one end. Remove it.',
  ),
);

export function adviseOnOpenRouterKey(key: string): string | undefined {
  if (!key.startsWith('sk-or-')) return "does not start with sk-or-, as OpenRouter's keys do. Is it another service's?";
  return undefined;
}

const WHOLE_TOKEN = 'Paste the whole token from @BotFather on this one line: digits, a colon, then letters.';

export const botToken = text(
  // The API's URLs put "bot" before the token.
  rewrite((value) => value.replace(/^bot(?=\d+:)/i, '')),
  notPlaceholder('@BotFather'),
  reject(/^\d+:?$/, `has only the first half of a token. ${WHOLE_TOKEN}`),
  reject(/^:?AA[\w-]+$/, `has only the second half of a token. ${WHOLE_TOKEN}`),
  reject(/^\d+(:? | :|:[\w-]+ )/, `is split by a space. ${WHOLE_TOKEN}`),
  reject(/^@|t\.me\//, `is the bot's name, not its token. ${WHOLE_TOKEN}`),
  z.regex(/^\d+:[\w-]+$/, `is not a bot token. ${WHOLE_TOKEN}`),
);

export function adviseOnBotToken(token: string): string | undefined {
  if (/:[\w-]{30,}$/.test(token)) return undefined;
  return 'is shorter than the tokens that @BotFather gives out. Check that all of it was pasted.';
}

const ASK_FOR_ID = 'Send any message to @userinfobot in Telegram and copy the number after "Id".';

export const adminId = text(
  rewrite((value) => value.replace(/^id:? ?(?=\d)/i, '')),
  rewrite((value) => (/^\d{1,3}([ ,.'’])\d{3}(\1\d{3})*$/.test(value) ? value.replace(/\D/g, '') : value)),
  reject(/^@|t\.me\//, `is a user name, but it must be your numeric ID. ${ASK_FOR_ID}`),
  reject(/^-\d+$/, `is the ID of a group or channel, but it must be your own. ${ASK_FOR_ID}`),
  reject(/^(\+|0\d)[\d ()-]+$/, `looks like a phone number, but it must be your numeric ID. ${ASK_FOR_ID}`),
  z.regex(/^[1-9]\d{0,15}$/, `must be your numeric Telegram ID. ${ASK_FOR_ID}`),
);

export const tailscaleKey = text(notPlaceholder("Tailscale's admin console"), unbroken("Tailscale's admin console"));
