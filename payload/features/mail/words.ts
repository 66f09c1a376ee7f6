type Place = { host: string; port?: number };

/** What `/mail` was asked. */
export type Wish =
  | { action: 'show' | 'off' }
  | { action: 'unwatch'; id: number }
  | { action: 'connect'; address: string; imap?: Place; smtp?: Place; user?: string };

const ADDRESS = /^[^\s@<>()[\]",;:\\\p{C}]+@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)+$/u;

export function isAddress(text: string): boolean {
  return text.length <= 254 && ADDRESS.test(text);
}

export function readWords(words: string): Wish | undefined {
  if (words === '' || /^off$/i.test(words)) return { action: words ? 'off' : 'show' };
  const id = /^unwatch\s+(\d+)$/i.exec(words)?.[1];
  if (id) return { action: 'unwatch', id: Number(id) };
  const [address = '', ...rest] = words.split(/\s+/);
  const user = /^user=\S/i.test(rest.at(-1) ?? '') ? rest.pop()?.slice('user='.length) : undefined;
  const [imap, smtp] = rest.map(readPlace);
  const isWhole = rest.length === 0 || (rest.length === 2 && imap && smtp);
  return isAddress(address) && isWhole ? { action: 'connect', address, imap, smtp, user } : undefined;
}

function readPlace(word: string): Place | undefined {
  const [, host, port] = /^([a-z\d-]+(?:\.[a-z\d-]+)+)(?::([1-9]\d*))?$/i.exec(word) ?? [];
  return host && Number(port ?? 1) < 2 ** 16
    ? { host: host.toLowerCase(), port: port ? Number(port) : undefined }
    : undefined;
}
