import * as z from 'zod/mini';
import { reject, rewrite, text } from './simple.ts';

export const name = text(
  z.trim(),
  rewrite((value) => value.replace(/[\u00A0\u202F]/g, ' ')),
  z.normalize('NFC'),
  // A ZFS property holds 8191 bytes.
  z.maxLength(1000, 'is longer than 1000 characters. Choose a shorter name.'),
);

export function adviseOnName(value: string): string | undefined {
  if (/\?\?|\uFFFD/.test(value)) return 'may have lost letters when the file was saved. Retype it and save as UTF-8.';
  return undefined;
}

const notPlaceholder = reject(/^(\.\.\.|…)$/, 'is still the placeholder. Type a password of your own.');

export const password = text(notPlaceholder, z.maxLength(1024, 'is longer than 1024 characters. Shorten it.'));

/** The limits are ZFS's. A keyboard gives a letter with an accent as one character, and some editors as two. */
export const encryptionPassword = text(
  notPlaceholder,
  z.normalize('NFC'),
  z.minLength(8, 'has fewer than 8 characters. Choose a longer one, such as four unrelated words.'),
  z.refine((value) => Buffer.byteLength(value) <= 512, 'is longer than 512 bytes. Shorten it.'),
);

export const loginPassword = text(
  notPlaceholder,
  // pw(8) reads no more than _PASSWORD_LEN bytes.
  z.refine((value) => Buffer.byteLength(value) <= 128, "is longer than FreeBSD's limit of 128 bytes. Shorten it."),
);

export function adviseOnPassword(value: string): string | undefined {
  if (/[‘’“”„–—\u00A0\u200B]/.test(value)) {
    return 'has a curly quote, a long dash or a special space, which is kept. If your editor put it there, retype it.';
  }
  if (value.length < 8) return 'has fewer than 8 characters and is easy to guess. Choose a longer one.';
  return undefined;
}

export const email = text(
  rewrite((value) => value.replace(/^mailto:/i, '').replace(/^<(.*)>$/, '$1')),
  z.maxLength(254, 'is too long for an email address.'),
  z.regex(/^[^\s@<>",;:]+@[\p{L}\p{N}.-]+$/u, 'is not an email address. Write one such as you@example.com.'),
);

const LABEL = '[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?';

export const hostname = text(
  z.toLowerCase(),
  rewrite((value) => value.replace(/\.$/, '')),
  z.regex(
    new RegExp(`^(?=.{1,253}$)${LABEL}(\\.${LABEL})*$`),
    'may hold only the letters a to z, digits and inner hyphens, at most 63 between dots. ' +
      'Leave it blank to have one made from ASSISTANT_NAME.',
  ),
  reject(/^[\d.]+$/, 'needs a letter. A static address goes in NETWORK_ADDRESS.'),
);
