import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseJson } from '../../../../contract/parse-json.ts';
import type { Env, Paths } from '../../../base/environment.ts';

export interface Link {
  /** The name of the folder that has its keys. */
  id: string;
  number: string;
}

export const NOT_LINKED = "It is not linked. Send /whatsapp in the operator's chat, or on the dashboard.";

/** In the assistant's home, so that backups and upgrades keep it and the worker jail cannot see it. */
export function locate({ home }: Paths, name = ''): string {
  return join(home, 'whatsapp', name);
}

export function readLink(paths: Paths): Link | undefined {
  const file = locate(paths, 'link.json');
  // Every message asks several times, and an exception costs more than a look.
  if (!existsSync(file)) return undefined;
  try {
    return parseJson(readFileSync(file, 'utf8')) as Link | undefined;
  } catch {
    return undefined;
  }
}

export function findSocketUrl(env: Env): string {
  return env.WHATSAPP_SOCKET_URL ?? 'wss://web.whatsapp.com/ws/chat';
}
