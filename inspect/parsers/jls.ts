export interface Jail {
  jid: number;
  /** Plain `jls` prints no name; the last part of the path stands in. */
  name: string;
  hostname: string;
  path: string;
  ipv4: string;
}

/** Reads `jls --libxo json`, with or without `-v` or parameter names. */
export function parseJls(text: string): Jail[] {
  const information = JSON.parse(text)?.['jail-information'];
  if (!information) throw new Error('it holds no jail information');
  return (information.jail ?? []).map((jail: Record<string, unknown>) => {
    const path = String(jail.path ?? '');
    return {
      jid: Number(jail.jid),
      name: String(jail.name ?? path.split('/').at(-1)),
      hostname: String(jail.hostname ?? jail['host.hostname'] ?? ''),
      path,
      ipv4: String(jail.ipv4 ?? jail.ipv4_addrs ?? jail['ip4.addr'] ?? ''),
    };
  });
}
