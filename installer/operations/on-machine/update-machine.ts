import { findEndOfLife, nameRelease } from '../../../contract/end-of-life.ts';
import { formatBytes } from '../../../contract/format-bytes.ts';
import { explainNoReleaseCheck, type Waiting } from '../../../contract/update-status.ts';
import type { Updates } from '../../decide/decision.ts';
import { describeError } from '../../machine/commands.ts';
import type { Machine } from '../../machine/machine.ts';
import { changeUpdateStatus, readUpdateStatus, UNATTENDED_TRIES } from '../../state/update-status.ts';
import { readUsage } from '../../storage/space/usage.ts';
import { Refusal } from '../../summary/refusal.ts';
import type { Summary } from '../../summary/summary.ts';
import { findPackageChanges } from '../../system/updates/change-packages.ts';
import { fetchNextRelease, withPkgOf } from '../../system/updates/next-release.ts';
import { fetchCatalogues } from '../../system/updates/query-packages.ts';
import { openInstall, type Running } from '../../trial/open-install.ts';
import { StepFailure } from '../sequence.ts';
import { describeWaiting, digestWaiting, type Found, findUpdates, listChanges } from './find-updates.ts';
import { prepareTrial } from './prepare-trial.ts';
import { requireAtRest, runTask, summarise } from './run-task.ts';

interface Options {
  /** False in a rehearsal that may contact nothing. */
  askForRelease: boolean;
  unattended?: boolean;
  /** Move to FreeBSD's next release, if it is out. */
  freebsd?: boolean;
}

/** `update --check` */
export async function checkForUpdates(machine: Machine, options: Options): Promise<Summary> {
  return summarise(await openInstall(machine), async (running, summary) => {
    requireAtRest(running);
    await describeFound(running, summary, await findUpdates(running, options), true);
  });
}

/** `update` */
export function updateMachine(machine: Machine, options: Options): Promise<Summary> {
  const work = async (running: Running, summary: Summary): Promise<void> => {
    const found = await findUpdates(running, options);
    const { waiting } = found;
    const level = options.freebsd ? waiting.nextFreebsd : undefined;
    if (!level && !found.record && found.packages.length === 0) return describeFound(running, summary, found);
    summary.waiting = waiting;
    summary.warnings.push(...(level ? [] : found.problems));

    const [key, digest] = level ? (['triedNext', level] as const) : (['tried', digestWaiting(waiting)] as const);
    const earlier = (await readUpdateStatus(running))[key];
    const { count = 0, alone: wasAlone = undefined } = earlier?.digest === digest ? earlier : {};
    // After a power cut, the packages get one more chance.
    const isAlone = wasAlone === false && (count >= UNATTENDED_TRIES || Boolean(running.state['task-reason']));
    if (options.unattended && count >= UNATTENDED_TRIES && !isAlone) {
      const fix =
        'The machine waits for later ones. To try these again, send /update, or run: sudo clawdie-install update';
      throw new Refusal('failed-trial', 'These updates have been on trial twice, or were rolled back.', fix);
    }
    const updates = level ? await fetchMove(running, level) : { record: found.record, packages: found.packages };
    const hadPackages = await prepareUpdates(running, summary, updates, isAlone);
    const tried = { digest, count: count + 1, alone: wasAlone || !hadPackages };
    await changeUpdateStatus(running, { [key]: tried }).catch(() => undefined);
  };
  return runTask(machine, 'update', work, options);
}

/**
 * A package that can't be fetched, installed or fitted in, or that fails its trial, must not hold up FreeBSD. Resolves
 * to whether FreeBSD's part goes on trial together with packages that it could do without.
 */
async function prepareUpdates(
  running: Running,
  summary: Summary,
  updates: Updates,
  isAlone: boolean,
): Promise<boolean> {
  const { record, next, packages } = updates;
  const waiting = summary.waiting as Waiting;
  const modules = next ? packages.filter(({ name }) => name.endsWith('-kmod')) : [];
  const canDoWithout = record !== undefined && packages.length > modules.length;
  const attempt = (chosen: Updates['packages']): Promise<void> => {
    summary.waiting = { ...waiting, freebsd: next?.level ?? waiting.freebsd, packages: listChanges(chosen) };
    summary.notes = describeWaiting({ ...summary.waiting, nextFreebsd: undefined, release: undefined });
    return prepareTrial(running, summary, { task: 'update', updates: { record, next, packages: chosen } });
  };
  let cause = 'They were part of an update that did not pass its trial, and will be tried by themselves.';
  try {
    if (!isAlone || !canDoWithout) return await attempt(packages).then(() => canDoWithout);
  } catch (error) {
    const aboutPackages =
      error instanceof StepFailure ? error.step === 'update-packages' : (error as Refusal).code === 'no-space';
    if (!canDoWithout || !aboutPackages) throw error;
    cause = describeError(error);
  }
  summary.warnings.push(`The packages were left as they are. ${cause}`);
  return attempt(modules).then(() => false);
}

/** FreeBSD's next release, and the packages that go with it. */
async function fetchMove(running: Running, level: string): Promise<Updates> {
  const { machine, manifest, pool } = running;
  // freebsd-update keeps the files from before and after, and the new boot environment holds them once more.
  const [needed, free = 0] = [2 * manifest.installedBytes, (await readUsage(running)).get(pool)?.available];
  if (free < needed) {
    const cause = `FreeBSD ${nameRelease(level)} needs ${formatBytes(needed)} in the pool ${pool}, which has ${formatBytes(free)} free.`;
    throw new Refusal('no-space', cause, '/disk in the chat shows what takes the room. Free some, and try again.');
  }
  machine.say(`Fetching FreeBSD ${level}. This can take an hour.`);
  const { record, kept } = await fetchNextRelease(machine, level);
  const asNext = withPkgOf(machine, level);
  await fetchCatalogues(asNext);
  return { record, next: { level, kept }, packages: await findPackageChanges(asNext, '', manifest) };
}

async function describeFound(
  running: Running,
  summary: Summary,
  { waiting, problems, answered }: Found,
  isCheck = false,
): Promise<void> {
  const lines = describeWaiting(waiting).map((line) => `  - ${line}`);
  const status = await readUpdateStatus(running);
  const runs = `This machine runs FreeBSD ${status.freebsd} and Clawdie ${running.manifest.release}.`;
  summary.waiting = waiting;
  summary.outcome = answered ? 'unchanged' : 'failed';
  summary.warnings.push(...problems.slice(answered ? 0 : 1));
  const found = lines.length > 0 ? ['These are waiting:', ...lines] : answered ? ['Nothing is waiting.'] : [];
  const remarks = [findEndOfLife(status, new Date())?.news, explainNoReleaseCheck(status)].flatMap(
    (text) => text ?? [],
  );
  summary.message = [answered ? runs : problems[0], ...found, ...(answered || isCheck ? remarks : [])].join('\n');
}
