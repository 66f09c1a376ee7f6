import { DATASETS } from '../../contract/paths.ts';

/** Files of a new boot environment's first start. The rc.d scripts know them by name. */
export const MARKERS = {
  /** Its first start runs the health check. */
  unconfirmed: '/etc/clawdie/unconfirmed',
  /** Holds the PendingUpgrade. While it exists, the gateway stays down and a failure restarts the machine. */
  onTrial: '/etc/clawdie/on-trial',
  /**
   * Written into the data after the trial's snapshot, so putting the data back removes it. Until then, the
   * previous release starts no database: what it stored would be lost.
   */
  trialData: `${DATASETS.config}/trial-data`,
  /** Names the task that is being prepared. A boot that finds it knows that the task was cut short. */
  underWay: `${DATASETS.config}/task-under-way`,
} as const;
