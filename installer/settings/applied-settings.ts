import { createHmac, scryptSync } from 'node:crypto';
import { type Given, KEPT_KEYS, KEYS, type Key } from '../../contract/settings/keys.ts';
import type { InstallState } from '../state/install-state.ts';

const PASSWORD_KEYS: Key[] = ['OPERATOR_PASSWORD', 'CLAWDIE_USER_PASSWORD', 'BACKUP_PASSWORD', 'BACKUP_SFTP_PASSWORD'];
const TRACKED_KEYS = KEPT_KEYS.toSorted();

/** In place of a digest, for a setting that no stick gave. */
const NEVER_GIVEN = '-';

type Digests = Partial<Record<Key, string>>;

/** Enough to tell whether a stick's value has changed, and too little to learn it from. */
export function digestSettings(installUuid: string, given: Given): Digests {
  const digests: Digests = {};
  for (const key of TRACKED_KEYS) {
    const value = given[key];
    if (!value) continue;
    const salt = `${installUuid}:${key}`;
    const digest = PASSWORD_KEYS.includes(key)
      ? scryptSync(value, salt, 32)
      : createHmac('sha256', salt).update(value).digest();
    digests[key] = digest.toString('hex', 0, 4);
  }
  return digests;
}

export function findChangedKeys(applied: string, digests: Digests): Key[] {
  const before = parseApplied(applied);
  return TRACKED_KEYS.filter((key) => digests[key] !== undefined && digests[key] !== before[key]);
}

/** A blank line keeps what was applied before. */
export function mergeApplied(applied: string, digests: Digests): string {
  const pairs = Object.entries({ ...parseApplied(applied), ...digests }).map(([key, digest]) => `${key}=${digest}`);
  return pairs.sort().join(' ');
}

/** Names one upgrade: a release with the settings it would leave. */
export function identifyUpgrade(release: string, applied: string): string {
  return `${release} ${createHmac('sha256', release).update(applied).digest('hex').slice(0, 8)}`;
}

/** The lines of a stick that would undo an `apply`, only because they are still as they were before it. */
export function findStaleKeys({ applied, superseded = '' }: InstallState, digests: Digests): Key[] {
  const stale = parseApplied(superseded);
  return findChangedKeys(applied, digests).filter((key) => digests[key] === stale[key]);
}

/** `apply` remembers what the stick gave for each key that it changes. A stick that changes a key has the last word. */
export function listSuperseded({ applied, superseded = '' }: InstallState, changed: Key[], byStick: boolean): string {
  const earlier = parseApplied(superseded);
  if (byStick) return mergeApplied('', withoutKeys(earlier, changed));
  const before = parseApplied(applied);
  return mergeApplied('', {
    ...Object.fromEntries(changed.map((key) => [key, before[key] ?? NEVER_GIVEN])),
    ...earlier,
  });
}

/** Of the superseded lines, those that a restore passes over too. Its network is its own, and its BACKUP_ lines have just worked. */
export function keepForRestore(superseded: string): string {
  const others = KEPT_KEYS.filter((key) => !KEYS[key].inChat || KEYS[key].kept?.includes('backup'));
  return mergeApplied('', withoutKeys(parseApplied(superseded), others));
}

export function withoutKeys(values: Given, keys: Key[]): Given {
  return Object.fromEntries(Object.entries(values).filter(([key]) => !keys.includes(key as Key)));
}

export function parseApplied(applied: string): Digests {
  return Object.fromEntries(
    applied
      .split(' ')
      .filter(Boolean)
      .map((pair) => pair.split('=')),
  );
}
