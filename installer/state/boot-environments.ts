import { fromProperties, toProperties } from '../../contract/fingerprint.ts';
import type { Properties } from '../machine/zfs.ts';

const PREFIX = 'org.clawdie.be:';

/** Taken when a boot environment is complete: what its files are compared with later. */
export const PRISTINE = 'clawdie-pristine';

/** One that the installer made. The operator's own carry no such properties and are never touched. */
export interface BootEnvironment {
  /** `<pool>/ROOT/<name>` */
  dataset: string;
  name: string;
  /** Counts up, so that their order does not rest on the clock. */
  serial: number;
  release: string;
  commit: string;
  /** PostgreSQL's major version. */
  postgres: string;
  /** It has been the default: it was installed, or passed its trial. */
  ready: boolean;
}

/** The newest first. */
export function listBootEnvironments(pool: string, datasets: Iterable<[string, Properties]>): BootEnvironment[] {
  const found: BootEnvironment[] = [];
  for (const [dataset, properties] of datasets) {
    const { name, serial, release = '', commit = '', postgres = '', ready } = fromProperties(properties, PREFIX);
    // A copy made by `zfs send -p` has the properties, but another name.
    if (name === undefined || dataset !== `${pool}/ROOT/${name}`) continue;
    found.push({ dataset, name, serial: Number(serial), release, commit, postgres, ready: ready === 'yes' });
  }
  return found.sort((a, b) => b.serial - a.serial);
}

/** Whether destroying it would take a snapshot or dataset that the operator made. `names` are the pool's. */
export function holdsOperatorsOwn({ dataset }: BootEnvironment, names: string[]): boolean {
  return names.some(
    (name) => name.startsWith(`${dataset}/`) || (name.startsWith(`${dataset}@`) && !name.includes('@clawdie-')),
  );
}

export function bootEnvironmentProperties({ name, serial, release, commit, postgres }: BootEnvironment): Properties {
  return toProperties({ name, serial: String(serial), release, commit, postgres }, PREFIX);
}

export const READY: Properties = toProperties({ ready: 'yes' }, PREFIX);

/** The snapshot of the data from just before a boot environment's trial. */
export function snapshotBefore(name: string): string {
  return `clawdie-before-${name}`;
}
