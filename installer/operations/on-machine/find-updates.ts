import { createHash } from 'node:crypto';
import type { UpdateStatus, Waiting } from '../../../contract/update-status.ts';
import type { Updates } from '../../decide/decision.ts';
import { describeError } from '../../machine/commands.ts';
import { readSettings } from '../../settings/record.ts';
import { changeUpdateStatus, readUpdateStatus } from '../../state/update-status.ts';
import { checkRelease, readTrust } from '../../stick/image/fetch-release.ts';
import { listSome } from '../../summary/summary.ts';
import { findPackageChanges } from '../../system/updates/change-packages.ts';
import { fetchPatches } from '../../system/updates/freebsd-update.ts';
import { findNextRelease } from '../../system/updates/next-release.ts';
import { isRepeat, readPatchLevel } from '../../system/updates/patch-records.ts';
import { fetchCatalogues } from '../../system/updates/query-packages.ts';
import type { Running } from '../../trial/open-install.ts';
import { recordPatchLevel } from '../../trial/record-system.ts';

export interface Found extends Updates {
  waiting: Waiting;
  /** Why a source could not be asked. */
  problems: string[];
  /** Whether FreeBSD's update server answered. */
  answered: boolean;
}

/** Asks the three sources, each whether or not the others answer, and records what they said. */
export async function findUpdates(running: Running, { askForRelease }: { askForRelease: boolean }): Promise<Found> {
  const { machine, manifest } = running;
  const problems: string[] = [];
  const note = (error: unknown): undefined => void problems.push(describeError(error));
  machine.say("Asking for FreeBSD's patches.");
  const fetched = await fetchPatches(machine, '').catch(note);
  machine.say('Asking for package updates.');
  const packages = await fetchCatalogues(machine)
    .then(() => findPackageChanges(machine, '', manifest))
    .catch(note);
  const level = (await readPatchLevel(machine.files, '')) ?? manifest.freebsd;
  const isNew = fetched?.record && !(fetched.level === level && (await isRepeat(machine.files, '', fetched.record)));
  const record = isNew ? fetched.record : undefined;
  // A release that is not out looks like a server that does not answer.
  const nextFreebsd = fetched && (await findNextRelease(machine, level).catch(note));
  const offer = askForRelease ? await findRelease(running).catch(note) : undefined;

  const waiting: Waiting = {
    freebsd: record && fetched?.level,
    packages: listChanges(packages ?? []),
    nextFreebsd,
    release: offer?.release,
  };
  await recordPatchLevel(running);
  const known = (await readUpdateStatus(running)).waiting;
  const at = new Date().toISOString();
  await changeUpdateStatus(running, {
    ...(fetched && { checkedAt: at, endOfLife: fetched.endOfLife }),
    ...(offer && { noReleaseCheck: offer.noReleaseCheck }),
    // What a silent source said last time is still waiting.
    waiting: (fetched ?? packages ?? offer ?? known) && {
      freebsd: (fetched ? waiting : known)?.freebsd,
      packages: (packages ? waiting : known)?.packages ?? [],
      nextFreebsd: (fetched ? waiting : known)?.nextFreebsd,
      release: (offer ? waiting : known)?.release,
    },
    checkFailure: problems.length > 0 ? { at, message: problems.join('\n') } : undefined,
  });
  return { record, packages: packages ?? [], waiting, problems, answered: fetched !== undefined };
}

export function listChanges(packages: Updates['packages']): Waiting['packages'] {
  return packages.map(({ name, from, to }) => ({ name, from, to: to?.version }));
}

/** A line for each kind of thing that waits. */
export function describeWaiting({ freebsd, packages, nextFreebsd, release }: Waiting): string[] {
  const describe = ({ name, from, to }: Waiting['packages'][number]): string =>
    from && to
      ? `${name} ${from === to ? `${to} (built again)` : `${from} to ${to}`}`
      : `${name} (${to ? 'new' : 'no longer needed'})`;
  return [
    ...(freebsd ? [`FreeBSD's patches, up to ${freebsd}`] : []),
    ...(packages.length > 0 ? [`Packages: ${listSome(packages.map(describe), 30)}`] : []),
    ...(nextFreebsd ? [`FreeBSD ${nextFreebsd}, with: sudo clawdie-install update --freebsd`] : []),
    ...(release ? [`Clawdie ${release.name}, with: sudo clawdie-install update --from ${release.url}`] : []),
  ];
}

export function digestWaiting({ freebsd, packages }: Waiting): string {
  return createHash('sha256')
    .update(JSON.stringify([freebsd, packages]))
    .digest('hex')
    .slice(0, 16);
}

async function findRelease(running: Running): Promise<Pick<Waiting, 'release'> & Pick<UpdateStatus, 'noReleaseCheck'>> {
  const trust = await readTrust(running.machine.files);
  const url = (await readSettings(running)).UPDATE_URL || trust.updateUrl;
  if (!url) return { noReleaseCheck: trust.key ? 'no-address' : 'no-key' };
  running.machine.say('Asking for a later Clawdie.');
  const { release, age } = await checkRelease(url, trust);
  return age === 'newer' ? { release: { name: release, url } } : {};
}
