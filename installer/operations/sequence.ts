import { describeCrash, isBug } from '../../contract/describe-crash.ts';
import { describeError, together } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';

/** The IDs are in `summary.json` and in `plan --json`, so they stay as they are. */
const STEP_TITLES = {
  'format-backup-disk': 'Format the backup disk',
  'partition-disks': 'Partition the disks',
  'create-pool': 'Create the pool and its fingerprint',
  'open-pool': 'Open the pool',
  'create-datasets': 'Create the datasets and the host keys',
  'save-settings': 'Save the settings',
  'snapshot-data': 'Snapshot the data',
  'create-environment': 'Create the boot environment',
  'clone-environment': 'Clone the boot environment',
  'unpack-system': 'Unpack FreeBSD',
  'copy-programs': "Copy Clawdie's programs",
  'refresh-programs': "Bring Clawdie's programs in line with the stick",
  'carry-patches': "Install the machine's patches again",
  'patch-system': "Install FreeBSD's patches",
  'install-packages': 'Install the packages',
  'update-packages': 'Update the packages',
  'name-kept-edits': 'Name the edited files that the release has changed',
  'catch-up': 'Fetch the patches and packages that the image lacks',
  'restore-data': 'Restore the files from the backup',
  'restore-database': 'Load the database from the backup',
  'configure-host': 'Configure the host, its accounts and the four jails',
  'reconfigure-host': 'Bring the configuration in line with the settings',
  'compare-releases': 'List what is not carried over',
  'start-database': 'Start on the database, if there is memory to spare',
  'create-database': 'Create the database',
  'make-bootable': 'Make every disk boot by UEFI and BIOS',
  'renew-loaders': 'Renew the boot loaders if they were patched',
  'finish-install': 'Make it the system that boots',
  'arm-trial': 'Put the new boot environment on trial',
  diagnose: 'Diagnose the install',
  repair: 'Snapshot, then repair',
  'check-database': 'Start the database',
  'finish-rescue': 'Record the result',
  'restart-assistant': 'Restart the assistant, and see that it comes up',
  'keep-settings': 'Record the settings as applied',
  'carry-settings': 'Give the earlier system the settings in force',
  'make-default': 'Make it the system that boots',
};

type StepId = keyof typeof STEP_TITLES;

/**
 * The steps of an operation, from top to bottom. Those within one pair of braces run side by side. Running a step again,
 * whether or not it had finished, leads to the same result.
 */
export type Sequence<J> = Partial<Record<StepId, (job: J) => Promise<unknown>>>[];

export class StepFailure extends Error {
  readonly step: StepId;

  constructor(step: StepId, cause: unknown) {
    super(`"${STEP_TITLES[step]}" failed: ${describeError(cause)}`);
    this.step = step;
  }
}

export function listSteps(sequence: Sequence<never>): { id: StepId; title: string }[] {
  return sequence.flatMap((stage) => Object.keys(stage) as StepId[]).map((id) => ({ id, title: STEP_TITLES[id] }));
}

/** The one place where steps become effects. */
export async function runSequence<J extends { machine: Machine }>(sequence: Sequence<J>, job: J): Promise<void> {
  const ids = listSteps(sequence).map(({ id }) => id);
  for (const stage of sequence) {
    await together(
      (Object.keys(stage) as StepId[]).map(async (id) => {
        job.machine.say(`[${ids.indexOf(id) + 1}/${ids.length}] ${STEP_TITLES[id]}`);
        await stage[id]?.(job).catch((error) => {
          if (isBug(error)) job.machine.say(describeCrash(error));
          throw new StepFailure(id, error);
        });
      }),
    );
  }
}
