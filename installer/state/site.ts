import type { DatasetName } from '../../contract/paths.ts';
import type { Machine } from '../machine/machine.ts';
import type { Datasets } from '../machine/zfs.ts';

/** An install whose pool is open, from the stick or from within. */
export interface Site {
  machine: Machine;
  pool: string;
  /** `<pool>/<prefix>` */
  dataset: string;
  /** Where one of its datasets is mounted now. */
  data(name: DatasetName): string;
}

/** With the pool's datasets as they were when it was opened. */
export interface SiteAsRead extends Site {
  datasets: Datasets;
}
