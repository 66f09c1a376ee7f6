import { formatBytes } from '../../contract/format-bytes.ts';
import { ACCOUNTS } from '../../contract/paths.ts';
import { missingRequired } from '../../contract/settings/defaults.ts';
import { DUMP, SAVED_DATASETS, SYSTEM_FOLDER } from '../backup/contents.ts';
import { describeLosses, LOSSES_FILE, listLosses } from '../backup/describe-backups.ts';
import { fetchBackup, type Loss } from '../backup/fetch-backup.ts';
import { withLiveRepository } from '../backup/live-repository.ts';
import type { Backup } from '../backup/snapshots.ts';
import { formatTime } from '../backup/snapshots.ts';
import type { Restore } from '../decide/decision.ts';
import { writeBackupStatus } from '../settings/backup-settings.ts';
import { readSettings, settingsFiles } from '../settings/record.ts';
import { writeState } from '../state/install-state.ts';
import { readUpdateStatus } from '../state/update-status.ts';
import { withLines } from '../summary/refusal.ts';
import { notifyOperator } from '../summary/save-summary.ts';
import { ensureCluster, swapInDraft } from '../system/database/cluster.ts';
import { IncompleteLoad, loadDraft } from '../system/database/migrate-cluster.ts';
import { HOME } from '../system/database/postgres-tools.ts';
import type { Sequence } from './sequence.ts';
import { copyPrograms, createEnvironment, installPackages, unpackSystem } from './steps/build-environment.ts';
import { configureHost, saveGivenSettings } from './steps/configure.ts';
import { obtainPool } from './steps/create-pool.ts';
import { finishInstall, makeBootable } from './steps/finish-install.ts';
import { DATA, type Job, NEW_ROOT } from './steps/job.ts';
import { createDatasets } from './steps/open-pool.ts';

/** The boot environment comes first: making it ends an earlier attempt's, which could boot with half the data. */
export function restore(decision: Restore): Sequence<Job<Restore>> {
  return [
    ...obtainPool(decision),
    { 'create-datasets': createDatasets },
    { 'create-environment': createEnvironment },
    { 'unpack-system': unpackSystem, 'copy-programs': copyPrograms },
    { 'install-packages': installPackages },
    { 'restore-data': restoreData },
    { 'save-settings': saveGivenSettings },
    { 'configure-host': configureHost },
    { 'restore-database': restoreDatabase, 'make-bootable': makeBootable },
    {
      'finish-install': (job) =>
        finishInstall(job, 'restored', describeRestore(decision.backup as Backup, job.manifest.release)),
    },
  ];
}

async function restoreData(job: Job<Restore>): Promise<void> {
  const { machine } = job;
  const { given, backup, superseded } = job.plan.decision;
  if (!backup) throw new Error('The backup was not opened.');
  const { id, time, bytes } = backup;
  await writeState(machine, job.dataset, { restored: id, superseded });
  // The install has never run, so all that is here comes from an earlier attempt, perhaps with another backup.
  for (const folder of [...SAVED_DATASETS, 'postgres', SYSTEM_FOLDER].map((name) => `${DATA}/${name}`)) {
    for (const name of await machine.files.list(folder)) await machine.files.remove(`${folder}/${name}`);
  }
  machine.say(`      Fetching ${formatBytes(bytes)}.`);
  const losses = await withLiveRepository(machine, given, (repository) => fetchBackup(repository, backup, DATA));
  await createDatasets(job);
  if (!(await machine.files.kind(settingsFiles(job).env))) await requireCredentials(job);
  if (losses.length > 0) await reportLosses(job, losses);
  if ((await readUpdateStatus(job)).isEncrypted && !given.ENCRYPT_PASSWORD) {
    const text =
      'The machine that made this backup was encrypted, and this one is not. To encrypt it, restore again from a stick whose setup.txt has ENCRYPT_PASSWORD.';
    await warn(job, 'restore-encryption', text);
  }

  const lastGood = losses.length > 0 ? undefined : { at: time, id, bytes, addedBytes: 0 };
  await writeBackupStatus(job, { target: given.BACKUP_TO as string, since: new Date().toISOString(), lastGood });
}

/** What goes wrong here would go wrong at every boot, so the assistant starts with as much of its database as there is. */
async function restoreDatabase(job: Job): Promise<void> {
  const dump = `${job.data('postgres')}/${DUMP}`;
  if (!(await job.machine.files.kind(dump))) {
    await ensureCluster(job, NEW_ROOT);
    const loss =
      'No backup had a whole database, so the assistant starts with an empty one. Its tasks and reminders are gone.';
    return warn(job, 'restore-database', loss);
  }
  const incomplete = await loadDraft(job, NEW_ROOT, DUMP).catch((error) => {
    if (error instanceof IncompleteLoad) return error;
    throw error;
  });
  await swapInDraft(job);
  if (!incomplete) return job.machine.files.remove(dump);
  await warn(
    job,
    'restore-database',
    `${incomplete.message}\nThe rest is loaded, and all of it is kept in ${HOME}/${DUMP}.`,
  );
}

/** With the record of the settings lost too, the key and the token can only come from setup.txt. */
async function requireCredentials(job: Job): Promise<void> {
  const lines = missingRequired({ ...(await readSettings(job)), ...job.plan.decision.given }).map((key) => `${key}=`);
  if (lines.length > 0)
    throw new Error(
      withLines("The assistant's settings are damaged in every backup. Fill in these lines of setup.txt:", ...lines),
    );
}

async function reportLosses(job: Job, losses: Loss[]): Promise<void> {
  const list = `${listLosses(losses).join('\n')}\n`;
  await job.machine.files.write(`${job.data('workspace')}/${LOSSES_FILE}`, list, {
    owner: ACCOUNTS.worker.id,
    mode: 0o660,
  });
  await warn(job, 'restore-damage', describeLosses(losses));
}

function warn(job: Job, name: string, text: string): Promise<void> {
  job.summary.warnings.push(text);
  return notifyOperator(job, name, text);
}

function describeRestore({ id, time, assistantName }: Backup, release: string): string {
  return `${assistantName} is restored from the backup of ${formatTime(time)} (${id}), and runs Clawdie ${release}. What happened after that backup is not here. If the old machine still runs, switch it off: a bot can't answer from two.`;
}
