import { nameRelease } from '../../contract/end-of-life.ts';
import type { Patch, Updates } from '../decide/decision.ts';
import type { Site } from '../state/site.ts';
import { writeBootCode } from '../storage/boot-code.ts';
import { listSome } from '../summary/summary.ts';
import { readInheritedChanges } from '../system/list-changes.ts';
import { changePackages } from '../system/updates/change-packages.ts';
import { installPatches } from '../system/updates/freebsd-update.ts';
import { withPkgOf } from '../system/updates/next-release.ts';
import { reconfigureHost } from './reconfigure.ts';
import type { Sequence } from './sequence.ts';
import { armTrial } from './steps/arm-trial.ts';
import { cloneEnvironment } from './steps/clone-environment.ts';
import { AUTOMATIC } from './steps/compare-releases.ts';
import { type Job, NEW_ROOT } from './steps/job.ts';

const LOADERS = ['/boot/loader.efi', '/boot/gptzfsboot', '/boot/pmbr'];

/** The jails have no system of their own. They mount the host's, and so get the patches with it. */
export function patch({ updates: { record, next, packages } }: Patch): Sequence<Job<Patch>> {
  const siteOf = (job: Job): Site => (next ? { ...job, machine: withPkgOf(job.machine, next.level) } : job);
  return [
    { 'clone-environment': cloneEnvironment },
    { 'patch-system': async ({ machine }) => record && installPatches(machine, NEW_ROOT, record) },
    { 'update-packages': (job) => changePackages(siteOf(job), NEW_ROOT, packages) },
    ...(next ? [{ 'name-kept-edits': (job: Job) => nameKeptEdits(job, next) }] : []),
    { 'reconfigure-host': reconfigureHost },
    { 'renew-loaders': renewLoaders },
    { 'arm-trial': armTrial },
  ];
}

/** Only a patch to a loader is a reason to write to the boot partitions. */
async function renewLoaders({ machine, plan, previousRoot }: Job): Promise<void> {
  const hash = async (root = ''): Promise<string> =>
    (await Promise.all(LOADERS.map((path) => machine.files.sha256(root + path)))).join();
  if ((await hash(NEW_ROOT)) !== (await hash(previousRoot))) await writeBootCode(machine, NEW_ROOT, plan.bootDisks);
}

/** Clawdie's own changes to FreeBSD's files are of no concern to the owner. */
async function nameKeptEdits({ machine, summary }: Job, { level, kept }: NonNullable<Updates['next']>): Promise<void> {
  const edited = (await readInheritedChanges(machine, NEW_ROOT)).map(({ path }) => path);
  const own = kept.filter((path) => edited.includes(path) && !AUTOMATIC.test(path));
  if (own.length === 0) return;
  summary.warnings.push(
    `These files keep your edits, and so lack what FreeBSD ${nameRelease(level)} has changed in them: ${listSome(own, 30)}.`,
  );
}
