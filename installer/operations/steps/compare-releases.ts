import { describeError } from '../../machine/commands.ts';
import { listSome } from '../../summary/summary.ts';
import { isSame, readHostFile } from '../../system/host/reconcile.ts';
import { listChanges } from '../../system/list-changes.ts';
import type { MissedPackages } from '../../system/updates/carry-packages.ts';
import { findMissedPackages } from '../../system/updates/carry-packages.ts';
import { warnOfLostPatches } from '../../system/updates/carry-patches.ts';
import { settingsOf } from './configure.ts';
import { type Job, NEW_ROOT } from './job.ts';

const CONFIGURATION = /^(\/usr\/local)?\/etc\/|^\/boot\/loader\.conf|^\/var\/cron\/tabs\//;

/** Files that FreeBSD writes by itself, or whose contents come along another way. */
export const AUTOMATIC =
  /^\/etc\/(clawdie\/(on-trial|unconfirmed|pf-macros\.conf)|zfs\/|ssl\/(cert\.pem$|certs\/|untrusted\/)|(login\.conf\.db|master\.passwd|passwd|s?pwd\.db|group|machine-id|motd|localtime|aliases\.db|mail\/aliases\.db|resolv\.conf.*)$)|^\/root\/\.(\w*_?history|lesshst)$/;

/** A folder in which neither FreeBSD nor a package keeps changing files, so what is new there is the operator's. */
const OWN_FOLDER = /^\/usr\/local\/www(?=\/)|^\/(?!(s?bin|boot|etc|jails|lib|libexec|rescue|tmp|usr|var)\/)[^/]+(?=\/)/;

const MOST_SHOWN = 30;

/** Warns of what the new boot environment lacks, and resolves to the packages among that. */
export async function compareReleases(job: Job): Promise<MissedPackages | undefined> {
  const { previousRoot, summary } = job;
  if (!previousRoot) return undefined;
  let missed: MissedPackages | undefined;
  const warn = (what: string, items: string[], advice = ''): void => {
    if (items.length === 0) return;
    const stays = `They stay in ${job.plan.current} until later upgrades remove it.`;
    summary.warnings.push(`${what} were not carried over: ${listSome(items, MOST_SHOWN)}. ${stays}${advice}`);
  };
  summary.warnings.push(...(await warnOfLostPatches(job.machine.files, previousRoot, NEW_ROOT)));
  try {
    missed = await findMissedPackages(job.machine, previousRoot, NEW_ROOT, job.manifest);
    const changes = (await listChanges(job.machine, job.plan.current as string, previousRoot)).filter(
      ({ path }) => !AUTOMATIC.test(path),
    );
    const configuration = changes.map(({ path }) => path).filter((path) => CONFIGURATION.test(path));
    const kept = ' Files below /var/db/clawdie/config/host survive every upgrade.';
    warn('Changes to these files', await listDiffering(job, previousRoot, configuration), kept);
    const own = changes.filter(({ change, path }) => change !== 'removed' && OWN_FOLDER.test(path));
    const folders = await listLostFolders(job, previousRoot, own);
    warn('Files in these folders', folders, ' Homes survive, and so does a dataset of your own.');
  } catch (error) {
    summary.warnings.push(
      `What was changed in ${job.plan.current} could not be listed, and is not carried over: ${describeError(error)}`,
    );
  }
  return missed;
}

async function listDiffering(job: Job, previousRoot: string, paths: string[]): Promise<string[]> {
  const { NETWORK_ADDRESS } = await settingsOf(job);
  const leased = (path: string): boolean => !NETWORK_ADDRESS && path.startsWith('/etc/clawdie/dns/');
  const differing: string[] = [];
  for (const path of paths) if (!leased(path) && !(await cameAlong(job, previousRoot, path))) differing.push(path);
  return differing;
}

async function listLostFolders(job: Job, previousRoot: string, files: { path: string }[]): Promise<string[]> {
  const folders = new Set<string>();
  for (const { path } of files) {
    const folder = OWN_FOLDER.exec(path)?.[0] as string;
    if (!folders.has(folder) && !(await cameAlong(job, previousRoot, path))) folders.add(folder);
  }
  return [...folders];
}

/** The operator's file may be of any size, so it is read only if the new boot environment has one of that name. */
async function cameAlong({ machine: { files } }: Job, previousRoot: string, path: string): Promise<boolean> {
  const file = await readHostFile(files, NEW_ROOT + path);
  if (!file) return !(await files.kind(previousRoot + path));
  return isSame(file, await readHostFile(files, previousRoot + path));
}
