import { clip } from '../../base/format.ts';
import type { Account, Server } from './mail-store.ts';
import type { Needs } from './needs.ts';

export class LoginRefused extends Error {
  constructor({ host }: Server, reason: unknown) {
    super(`${host} refused the password (${clip(String(reason ?? 'no reason given'), 200)}).`);
  }
}

export async function readPassword({ vault }: Needs, { owner, secret, address }: Account): Promise<string> {
  const password = await vault.read(owner, secret);
  if (password === undefined)
    throw new Error(`I no longer have the password. To give it again, send: /mail ${address}`);
  return password;
}

/** For a password that worked once. */
export function adviseOnRefusal(error: unknown, { address }: Account): never {
  if (error instanceof LoginRefused) error.message += ` To give me a new one, send: /mail ${address}`;
  throw error;
}
