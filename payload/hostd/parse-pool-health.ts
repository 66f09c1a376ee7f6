import { z } from 'zod';

export interface PoolHealth {
  name: string;
  state: string;
  devices: { name: string; state: string; spare: boolean; errors: number }[];
  /** Files with permanent errors. */
  dataErrors: number;
  resilvering: boolean;
}

const vdevSchema = z.object({
  name: z.string(),
  state: z.string().default('UNKNOWN'),
  read_errors: z.number().default(0),
  write_errors: z.number().default(0),
  checksum_errors: z.number().default(0),
  get vdevs() {
    return z.record(z.string(), vdevSchema).optional();
  },
});
const vdevs = z.record(z.string(), vdevSchema).default({});

const statusSchema = z.object({
  output_version: z.object({}),
  pools: z
    .record(
      z.string(),
      z.object({
        name: z.string(),
        state: z.string(),
        vdevs,
        logs: vdevs,
        l2cache: vdevs,
        special: vdevs,
        dedup: vdevs,
        spares: vdevs,
        error_count: z.number().default(0),
        scan_stats: z.object({ function: z.string().optional(), state: z.string().optional() }).optional(),
      }),
    )
    .default({}),
});

/** `zpool status -j --json-int` */
export function parsePoolHealth(text: string): PoolHealth[] {
  return Object.values(statusSchema.parse(JSON.parse(text)).pools).map((pool) => ({
    name: pool.name,
    state: pool.state,
    devices: [
      ...[pool.vdevs, pool.logs, pool.l2cache, pool.special, pool.dedup].flatMap((tree) => listLeaves(tree, false)),
      ...listLeaves(pool.spares, true),
    ],
    dataErrors: pool.error_count,
    resilvering: pool.scan_stats?.function === 'RESILVER' && pool.scan_stats.state === 'SCANNING',
  }));
}

function listLeaves(tree: z.infer<typeof vdevs>, spare: boolean): PoolHealth['devices'] {
  return Object.values(tree).flatMap((vdev) => {
    if (vdev.vdevs) return listLeaves(vdev.vdevs, spare);
    const errors = vdev.read_errors + vdev.write_errors + vdev.checksum_errors;
    return [{ name: vdev.name, state: vdev.state, spare, errors }];
  });
}
