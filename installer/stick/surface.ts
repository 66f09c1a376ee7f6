import { STATUS_FILES } from '../../contract/machine-status.ts';
import { LIVE_LABEL_PREFIX, MEDIA, MEDIA_ROOT, SURFACE } from '../../contract/media.ts';
import type { FileName } from '../../contract/settings/keys.ts';
import { pickFile } from '../../contract/settings/pick-file.ts';
import { type Intent, readIntent } from '../../contract/settings/read-intent.ts';
import type { Facts } from '../../inspect/facts.ts';
import { describeError, succeeds } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { markBootUnderWay, type Run, writeLastBoot } from './last-boot.ts';
import { findOtherHome } from './moving-in.ts';
import { readCandidates, unlessUnmountable, type Volume, withVolume, writeSummary } from './volume.ts';

/** What a boot of the stick finds on the volume that the operator edits. */
export interface Surface {
  /** Undefined when there is none that works. */
  device: string | undefined;
  writable: boolean;
  intent: Intent;
  warnings: string[];
  /** The name of another assistant's home folder on it. */
  otherHome?: string;
}

export async function openSurface(machine: Machine, facts: Facts): Promise<Surface> {
  const disks = facts.disks ?? [];
  const boot = disks.find(({ medium }) => medium === 'boot');
  // A stick reads only its own settings. An ISO has none, and takes any volume with the label.
  const isStick = boot?.partitions.some(({ label }) => label.startsWith(LIVE_LABEL_PREFIX)) ?? false;
  const devices = (isStick && boot ? [boot] : disks)
    .flatMap(({ surfaces }) => surfaces)
    .map((name) => `/dev/${name.replace(/^\/dev\//, '')}`);
  const [device] = devices;
  const unusable = (message: string): Surface => ({
    device: undefined,
    writable: false,
    intent: { given: {}, errors: [{ message }], warnings: [] },
    warnings: [],
  });
  if (devices.length > 1)
    return unusable(`Several volumes are labelled ${SURFACE.label} (${devices.join(', ')}). Leave only one connected.`);
  if (!device && isStick) return unusable(`The stick's ${SURFACE.label} volume is missing. Flash the stick again.`);
  if (!device) {
    const warnings = [
      `No FAT volume labelled ${SURFACE.label} was found, so the summary is only on the console and the machine.`,
    ];
    const folder = `${MEDIA_ROOT}/${MEDIA.setup}`;
    return {
      device,
      writable: false,
      intent: await readSettings((wanted) => readCandidates(machine.files, folder, wanted)),
      warnings,
    };
  }

  const warnings: string[] = [];
  if (!(await succeeds(machine, ['fsck_msdosfs', '-n', device]))) {
    const repaired = await succeeds(machine, ['fsck_msdosfs', '-y', device]);
    warnings.push(
      `The ${SURFACE.label} volume was dirty (removed without ejecting?), and ${repaired ? 'is repaired' : 'could not be repaired'}.`,
    );
  }
  const open = (mode: 'rw' | 'ro') =>
    withVolume(machine, { device, mode }, async (volume) => {
      const trouble = mode === 'ro' ? 'is write-protected' : await markStart(volume).catch(describeTrouble);
      if (trouble)
        warnings.push(`The ${SURFACE.label} volume ${trouble}, so the summary is only on the console and the machine.`);
      const [intent, otherHome] = [await readSettings(volume.readCandidates), await findOtherHome(machine.files)];
      return { device, writable: !trouble, intent, warnings, otherHome };
    }).catch(unlessUnmountable);
  const surface = (await open('rw')) ?? (await open('ro'));
  return surface ?? unusable(`The ${SURFACE.label} volume on ${device} can't be mounted. Flash the stick again.`);
}

/** Leaves the result of the run. With `stays`, the live shell finds the files mounted, and may be left by pulling the plug. */
export async function closeSurface(
  machine: Machine,
  { device, writable, intent }: Surface,
  ending: Omit<Run, 'intent'> & { stays: boolean; readLog(): string; saveInspection(): Promise<unknown> },
): Promise<void> {
  const { summary, stays } = ending;
  if (!device) return;
  await withVolume(machine, { device, mode: writable ? (stays ? 'rw,sync' : 'rw') : 'ro', stays }, async (volume) => {
    if (!writable) return;
    if (summary.code === 'no-setup') {
      await ending.saveInspection();
      summary.notes.push(
        'system.txt on the stick describes this machine, and the end of system.env suggests a layout for its blank disks. Unless you fill in a layout, the install uses one disk.',
      );
    }
    await writeSummary(volume, summary, ending.readLog());
    await writeLastBoot(volume, { ...ending, intent });
  })
    .catch(unlessUnmountable)
    .catch((error) => summary.warnings.push(`The summary could not be written to the stick: ${describeError(error)}`));
}

/** After a power cut, what an earlier boot left must not pass for this one's result. */
async function markStart(volume: Volume): Promise<undefined> {
  await volume.mend();
  for (const name of ['summary.txt', 'summary.json', ...Object.values(STATUS_FILES)]) await volume.remove(name);
  const text = 'The installer has started. If this is all, it was cut short: boot again.\n';
  for (const name of ['install.log', 'summary.txt']) await volume.write(name, text);
  await markBootUnderWay(volume);
}

function describeTrouble(error: unknown): string {
  return /ENOSPC/.test(describeError(error)) ? 'is full' : `can't be written to (${describeError(error)})`;
}

async function readSettings(find: Volume['readCandidates']): Promise<Intent> {
  const pick = async (wanted: FileName) => pickFile(wanted, await find(wanted));
  const [setup, system] = [await pick(SURFACE.setup), await pick(SURFACE.systemEnv)];
  const intent = readIntent({ setup: setup.file, system: system.file });
  const absent =
    setup.file || setup.errors.length > 0 ? [] : [{ message: 'There is no setup.txt, so every line counts as blank.' }];
  return {
    given: intent.given,
    errors: [...setup.errors, ...system.errors, ...intent.errors],
    warnings: [...absent, ...setup.warnings, ...system.warnings, ...intent.warnings],
  };
}
