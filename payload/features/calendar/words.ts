/** What `/calendar` was asked. */
export type Wish =
  | { action: 'show' }
  | { action: 'remove'; id: number }
  | { action: 'use'; name: string }
  | { action: 'subscribe'; address: string }
  | { action: 'connect'; server?: string; login: string };

export function readWords(words: string): Wish | undefined {
  if (words === '') return { action: 'show' };
  const [first = '', second, ...rest] = words.split(/\s+/);
  if (/^use$/i.test(first) && second) return { action: 'use', name: words.slice(first.length).trim() };
  if (rest.length > 0) return undefined;
  if (/^remove$/i.test(first)) return /^\d+$/.test(second ?? '') ? { action: 'remove', id: Number(second) } : undefined;
  if (!second && /^(https?|webcals?):\/\//i.test(first)) return { action: 'subscribe', address: first };
  if (!second)
    return /^([^@]+@[^@]+\.[^@]+|google|outlook)$/i.test(first) ? { action: 'connect', login: first } : undefined;
  const isServer = /^(https?:\/\/[^@]+|[\w-]+(\.[\w-]+)+(:\d+)?(\/[^@]*)?|icloud|fastmail)$/i.test(first);
  return isServer ? { action: 'connect', server: first, login: second } : undefined;
}
