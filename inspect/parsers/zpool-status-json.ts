import type { PoolStatus, Vdev } from './zpool-status.ts';

export type PoolShape = Pick<PoolStatus, 'name' | 'guid' | 'state'> & { vdevs: PoolStatus['vdevs'] | undefined };

type JsonVdevs = Record<string, JsonVdev>;

interface JsonVdev {
  state?: string;
  aux?: string;
  was?: string;
  read_errors?: number;
  write_errors?: number;
  checksum_errors?: number;
  vdevs?: JsonVdevs;
}

type JsonPool = { state: string; pool_guid?: string } & Partial<Record<'vdevs' | keyof typeof CLASSES, JsonVdevs>>;

const CLASSES = { spares: 'spares', logs: 'logs', l2cache: 'cache', special: 'special', dedup: 'dedup' } as const;

/** The JSON has the kernel's names for these states. */
const AS_IN_TEXT: Record<string, string> = { CANT_OPEN: 'UNAVAIL', CLOSED: 'OFFLINE' };

/** Reads `zpool status -j`, with or without `--json-int`. */
export function parseZpoolStatusJson(text: string): PoolShape[] {
  // A GUID has 64 bits, of which a JavaScript number would keep 53.
  const { pools } = JSON.parse(text.replace(/("pool_guid"\s*:\s*)(\d+)/g, '$1"$2"'));
  if (!pools) throw new Error('it has no "pools"');
  return Object.entries<JsonPool>(pools).map(([name, pool]) => {
    const root = toVdevs(pool.vdevs)[0];
    const classes = Object.entries(CLASSES).flatMap(([key, title]) => {
      const vdevs = pool[key as keyof typeof CLASSES];
      return vdevs ? [[title, toVdevs(vdevs)]] : [];
    });
    const vdevs = root && { data: root.children, ...Object.fromEntries(classes) };
    return { name, guid: pool.pool_guid, state: pool.state, vdevs };
  });
}

function toVdevs(vdevs: JsonVdevs = {}): Vdev[] {
  return Object.entries(vdevs).map(([name, vdev]) => ({
    name: name.replace(/^\/dev\//, ''),
    state: AS_IN_TEXT[vdev.state ?? ''] ?? vdev.state ?? '',
    errorCount: Number(vdev.read_errors ?? 0) + Number(vdev.write_errors ?? 0) + Number(vdev.checksum_errors ?? 0),
    note: vdev.was ? `was ${vdev.was}` : vdev.aux === 'OPEN_FAILED' ? 'cannot open' : (vdev.aux ?? ''),
    children: toVdevs(vdev.vdevs),
  }));
}
