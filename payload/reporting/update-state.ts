import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { nameRelease } from '../../contract/end-of-life.ts';
import {
  parseUpdateStatus,
  UPDATE_STATUS_FILE,
  type UpdateStatus,
  type Waiting,
} from '../../contract/update-status.ts';
import type { Paths } from '../base/environment.ts';
import { formatCount } from '../base/format.ts';

const DAY_MS = 86_400_000;
const STALE_DAYS = 7;
const PACKAGES_NAMED = 8;

/** Undefined if there is none, or it is damaged. The installer writes it anew at each boot and each check. */
export async function readUpdateStatus({ home }: Pick<Paths, 'home'>): Promise<UpdateStatus | undefined> {
  return parseUpdateStatus(await readFile(join(home, UPDATE_STATUS_FILE), 'utf8').catch(() => ''));
}

/** A sentence, once no check has succeeded for a week. */
export function describeStale({ checkedAt }: UpdateStatus, now: Date): string | undefined {
  const isStale = checkedAt && now.getTime() - Date.parse(checkedAt) > STALE_DAYS * DAY_MS;
  return isStale ? `No check for security patches has succeeded since ${checkedAt.slice(0, 10)}.` : undefined;
}

/** A phrase each for FreeBSD, the packages and Clawdie, where something waits. */
export function listWaiting({ freebsd, packages, nextFreebsd, release }: Waiting = { packages: [] }): string[] {
  const named = packages.slice(0, PACKAGES_NAMED).map(({ name, to }) => `${name} ${to ?? '(removed)'}`);
  const rest = packages.length > PACKAGES_NAMED ? ' and more' : '';
  return [
    freebsd && `FreeBSD ${freebsd}`,
    packages.length > 0 && `${formatCount(packages.length, 'package')} (${named.join(', ')}${rest})`,
    nextFreebsd && `FreeBSD's next release, ${nameRelease(nextFreebsd)}`,
    release && `Clawdie ${release.name}`,
  ].flatMap((phrase) => phrase || []);
}
