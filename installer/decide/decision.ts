import type { Given, Key } from '../../contract/settings/keys.ts';
import type { Disk, Install } from '../../inspect/facts.ts';
import type { Refusal } from './refusal.ts';

/** What the decision needs to know of the media. */
export interface Stick {
  release: string;
  postgres: string;
  installedBytes: number;
}

export interface Storage {
  pool: string;
  prefix: string;
  layout: string;
  data: Disk[];
  spares: Disk[];
  /** The above, and the other disks of an install that is being erased. */
  wiped: Disk[];
  /** Why these disks. */
  reason: string;
}

interface Settled {
  /** The values to apply. Blank lines are absent. */
  given: Given;
  /** The keys among them that differ from what a stick gave before. */
  changed: Key[];
  installUuid: string;
  /** The digests to record once they are applied. */
  applied: string;
  warnings: string[];
}

export interface FreshDecision extends Settled {
  action: 'install';
  storage: Storage;
}

export interface ExistingDecision extends Settled {
  action: 'finish' | 'upgrade' | 'repair' | 'unchanged';
  install: Install;
}

export interface RefuseDecision {
  action: 'refuse';
  refusal: Refusal;
}

export type Decision = FreshDecision | ExistingDecision | RefuseDecision;
