import type { Disk, Facts, Install } from '../../inspect/facts.ts';
import { type BootEnvironment, holdsOperatorsOwn } from '../state/boot-environments.ts';
import type { Storage } from '../storage/choose/choose-storage.ts';
import { isEncryptedInstall } from '../storage/encryption.ts';
import {
  type BootDisk,
  bootDiskOfFacts,
  bootDiskOfPlan,
  chooseSwapBytes,
  type PlannedDisk,
  planDisk,
} from '../storage/layout.ts';
import type { Decision, Patch, Planned, Reconfigure, Stick, Upgrade } from './decision.ts';
import { hasFailed, planReplacements, type Replacement } from './plan-replacements.ts';
import { bootEnvironmentsOf, currentEnvironment, lastInUse, stampOf } from './situations.ts';

/** All that a run will do, as a value. */
export interface Plan<D extends Planned = Planned> {
  decision: D;
  pool: string;
  /** `<pool>/<prefix>` */
  dataset: string;
  /** To be partitioned. */
  disks: PlannedDisk[];
  bootDisks: BootDisk[];
  /** What a rescue does about failed disks. Their successors are among `disks` and `bootDisks`. */
  replacements: Replacement[];
  /** The boot environment in use, if any. */
  current?: string;
  /** The one to build. A rescue builds it only if the current one is broken. */
  target: BootEnvironment;
  /** Left by attempts that came to nothing; removed first. */
  abandoned: BootEnvironment[];
}

export function makePlan<D extends Planned>(decision: D, facts: Facts, build: Stick & { commit: string }): Plan<D> {
  const { release, commit, postgres } = build;
  const name = (pool: string, kept: BootEnvironment[], taken: Set<string>): BootEnvironment => {
    let candidate = release;
    for (let number = 2; taken.has(`${pool}/ROOT/${candidate}`); number += 1) candidate = `${release}-${number}`;
    const serial = (kept[0]?.serial ?? 0) + 1;
    return {
      dataset: `${pool}/ROOT/${candidate}`,
      name: candidate,
      serial,
      release,
      commit,
      postgres,
      image: stampOf(build),
      ready: false,
    };
  };

  if (!decision.install) {
    const { pool, prefix, data, spares } = decision.storage;
    const members = [...data, ...spares];
    const disks = members.map((disk, slot) => planDisk(disk, decision.installUuid, slot, chooseSwapBytes(members)));
    const target = name(pool, [], new Set());
    return {
      decision,
      pool,
      dataset: `${pool}/${prefix}`,
      disks,
      bootDisks: disks.map(bootDiskOfPlan),
      replacements: [],
      target,
      abandoned: [],
    };
  }

  const { install } = decision;
  const finishes = decision.action === 'install' || decision.action === 'restore';
  const cloned = decision.action === 'patch' || decision.action === 'reconfigure';
  const environments = bootEnvironmentsOf(install);
  const current = finishes ? undefined : (currentEnvironment(install) ?? lastInUse(install)?.dataset);
  const names = (install.pool.datasets ?? []).map((dataset) => dataset.name);
  const abandoned = environments.filter(
    (one) => (finishes || !one.ready) && one.dataset !== current && !holdsOperatorsOwn(one, names),
  );
  const taken = new Set(names.filter((other) => !abandoned.some(({ dataset }) => dataset === other)));
  const target = name(
    install.pool.name,
    environments.filter((one) => !abandoned.includes(one)),
    taken,
  );
  const inUse = environments.find(({ dataset }) => dataset === current);
  const working = bootDisksOf(install, facts);
  const replacements = decision.action === 'rescue' ? planReplacements(decision, facts, working) : [];
  const disks = replacements.flatMap((one) => ('planned' in one ? one.planned : []));
  return {
    decision,
    pool: install.pool.name,
    dataset: install.dataset,
    disks,
    bootDisks: [...working, ...disks.map(bootDiskOfPlan)],
    replacements,
    current,
    target: { ...target, previous: inUse?.serial, ...(cloned && { cloned, image: inUse?.image }) },
    abandoned,
  };
}

/** Every disk that loses what it holds. */
export function listErased({ decision, disks }: Plan): Disk[] {
  const forPool = storageOf(decision)?.wiped ?? disks.map(({ disk }) => disk);
  return decision.backupDisk ? [decision.backupDisk.disk, ...forPool] : forPool;
}

/** Whether the operation ends with a boot environment on trial. */
export function goesOnTrial(decision: Decision): decision is Upgrade | Patch | Reconfigure {
  return 'identity' in decision;
}

/** The pool's new disks, if the operation makes one. */
export function storageOf(decision: Planned): Storage | undefined {
  return 'storage' in decision ? decision.storage : undefined;
}

export function bootDisksOf({ pool }: Install, facts: Facts): BootDisk[] {
  const working = new Set(pool.members.filter((member) => !hasFailed(member)).map(({ disk }) => disk));
  return (facts.disks ?? []).filter((disk) => working.has(disk.name) && !disk.medium).flatMap(bootDiskOfFacts);
}

/** Whether the install is encrypted, or is about to be. */
export function isEncryptedPlan({ decision }: Plan): boolean {
  return decision.install ? isEncryptedInstall(decision.install) : Boolean(decision.given.ENCRYPT_PASSWORD);
}
