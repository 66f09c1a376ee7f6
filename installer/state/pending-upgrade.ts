import type { Fingerprint } from '../../contract/fingerprint.ts';
import type { DataChanges } from '../host/apply-data-changes.ts';
import type { Summary } from '../summary/summary.ts';

/** Files in a new boot environment. The rc.d scripts know the first two by name. */
export const MARKERS = {
  /** Its first start runs the health check. */
  unconfirmed: '/etc/clawdie/unconfirmed',
  /** Holds the PendingUpgrade. While it exists, the gateway stays down and a failure restarts the machine. */
  onTrial: '/etc/clawdie/on-trial',
} as const;

/**
 * What an upgrade has still to do. The stick changes no data, because the old release may run for weeks
 * after a power cut; the trial does, behind a fresh snapshot.
 */
export interface PendingUpgrade {
  changes: DataChanges;
  fingerprint: Partial<Fingerprint>;
  applied: string;
  interface: string;
  summary: Summary;
}
