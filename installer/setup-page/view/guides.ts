import type { ComponentChildren } from 'preact';
import { KEYS, type Key } from '../../../contract/settings/keys.ts';
import { link } from './parts.ts';

/** More help than the key table has room for. A key needs no entry here. */
const GUIDES: Partial<Record<Key, () => ComponentChildren[]>> = {
  OPENROUTER_API_KEY: () => [
    'OpenRouter runs the language models, and you pay it for what you use. Make an account, add some credit, and create a key at ',
    link('https://openrouter.ai/keys', 'openrouter.ai/keys'),
    '. The key starts with sk-or-.',
  ],
  TELEGRAM_BOT_TOKEN: () => [
    'In Telegram, send /newbot to ',
    link('https://t.me/BotFather', '@BotFather'),
    ' and answer its two questions. It replies with the token: digits, a colon, then letters.',
  ],
  TELEGRAM_ADMIN_ID: () => [
    'The number of your own Telegram account, which the assistant obeys. Press "Find my ID", or write to ',
    link('https://t.me/userinfobot', '@userinfobot'),
    '.',
  ],
};

const TITLES: Partial<Record<Key, string>> = {
  TELEGRAM_ADMIN_ID: 'Your Telegram ID',
  TIMEZONE: 'Time zone',
  KEYMAP: 'Keyboard layout',
  ENCRYPT_PASSWORD: 'Encryption password',
};

const SPELLINGS = new Map([
  ...'API DNS GPU ID ISO LAN S3 SFTP SSH URL ZFS OpenRouter'
    .split(' ')
    .map((word) => [word.toUpperCase(), word] as const),
  ['IF', 'interface'],
  ['SND', 'sound'],
]);

export function guideFor(key: Key): ComponentChildren {
  return GUIDES[key]?.() ?? KEYS[key].about;
}

/** BACKUP_S3_KEY_ID is "Backup S3 key ID". */
export function titleOf(key: Key): string {
  const words = key.split('_').map((word) => SPELLINGS.get(word) ?? word.toLowerCase());
  return TITLES[key] ?? words.join(' ').replace(/^./, (first) => first.toUpperCase());
}
