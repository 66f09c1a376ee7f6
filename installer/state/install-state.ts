import { type Fingerprint, fromProperties, STATE_PREFIX, toProperties } from '../../contract/fingerprint.ts';
import type { Machine } from '../machine/machine.ts';
import { type Properties, readDatasets, setProperties } from '../machine/zfs.ts';
import type { Phase, TrialEvent } from './phases.ts';
import { transition } from './phases.ts';
import type { Site } from './site.ts';

/** What was asked for on the running machine: `update`, `update --from` or `apply`. */
export type Task = 'update' | 'upgrade' | 'apply';

/**
 * The installer's progress, as ZFS properties beside the fingerprint. A newer stick and an older boot
 * environment read each other's values, so their meaning is fixed: see docs/contributing/formats.md.
 */
export interface InstallState {
  phase: Phase;
  /** The boot environment that is or was last on trial. */
  trial: string;
  /** What armed it. Empty for a stick. */
  task?: Task | '';
  /** Why a task's trial failed. A task leaves the next three alone: they keep a stick that is left in from trying again. */
  'task-reason'?: string;
  /** `<release> <settings digest> <count>`: how often that upgrade has been armed. */
  attempts: string;
  /** `<release> <settings digest>` of the upgrade that last failed its trial or was rolled back. */
  failed: string;
  /** Why it did. */
  reason: string;
  /** `KEY=digest` of each setting as a stick or `apply` last gave it. */
  applied: string;
  /** `KEY=digest` of what a stick gave before `apply` changed it. A stick that is left in still says so. */
  superseded?: string;
  /** The interface that faces the network. */
  interface: string;
  /** The ID of the backup that the install was restored from, or is being. */
  restored?: string;
  /** The label of the disk that it backs up to, which a stick must know without opening its files. */
  'backup-disk'?: string;
  /** Set while a stick's boot code lets the BIOS pass it over. */
  'stick-aside'?: string;
}

const AT_REST: InstallState = {
  phase: 'installed',
  trial: '',
  attempts: '',
  failed: '',
  reason: '',
  applied: '',
  interface: '',
};

export function toState(fields: Record<string, string>): InstallState {
  return { ...AT_REST, ...fields };
}

export function readState(properties: Properties): InstallState {
  return toState(fromProperties(properties, STATE_PREFIX));
}

export function stateProperties(state: Partial<InstallState>, fingerprint: Partial<Fingerprint> = {}): Properties {
  return { ...toProperties(fingerprint), ...toProperties(state, STATE_PREFIX) };
}

/** State and fingerprint change together or not at all. */
export async function writeState(
  machine: Machine,
  dataset: string,
  state: Partial<Omit<InstallState, 'phase'>>,
  fingerprint?: Partial<Fingerprint>,
): Promise<void> {
  await setProperties(machine, dataset, stateProperties(state, fingerprint));
}

/** The one way in which the phase changes. */
export async function advance(
  { machine, dataset }: Site,
  event: TrialEvent,
  state: Partial<Omit<InstallState, 'phase'>> = {},
  fingerprint?: Partial<Fingerprint>,
): Promise<void> {
  const { phase } = readState((await readDatasets(machine, dataset)).get(dataset) ?? {});
  await setProperties(machine, dataset, stateProperties({ ...state, phase: transition(phase, event) }, fingerprint));
}
