import { EXIT, UserError } from '../../contract/exit-status.ts';
import type { Given } from '../../contract/settings/keys.ts';
import { parseBackupTarget } from '../../contract/settings/values/backup.ts';
import { backupFolder, readBackupSettings, writeBackupSettings } from '../settings/backup-settings.ts';
import type { Site } from '../state/site.ts';
import { withLines } from '../summary/refusal.ts';
import { BackupError } from './backup-error.ts';
import type { Access } from './reach-target.ts';
import { clearLocks } from './repair.ts';
import { RESTIC, type Repository, withRepository } from './repository.ts';
import { listSnapshots, type Snapshot } from './snapshots.ts';
import { openWithSpare, readSpare, writeSpare } from './spare-copy.ts';

export const NO_RESTIC_FIX = 'Use an image whose packages include restic.';

/** The installed machine's way to its repository. Refuses when it has none. */
export async function readOwnAccess(site: Site, writable: boolean): Promise<Access> {
  const settings = await readBackupSettings(site);
  const target = parseBackupTarget(settings.BACKUP_TO);
  if (target) return { target, settings, keys: backupFolder(site), writable };
  const fix = 'No backup is set up. Send /backup in the chat, or fill in these lines of setup.txt, and boot the stick:';
  throw new UserError(withLines(fix, 'BACKUP_TO=', 'BACKUP_PASSWORD='), EXIT.refused);
}

export async function withOwnRepository<T>(
  site: Site,
  access: Access,
  use: (repository: Repository) => Promise<T>,
): Promise<T> {
  if (!(await site.machine.files.kind(RESTIC))) {
    const fix = `${NO_RESTIC_FIX} Until then, \`sudo pkg install restic\` adds it.`;
    throw new BackupError('no-restic', 'This machine has no restic, which makes the backups.', fix);
  }
  return withRepository(site.machine, { ...access, program: RESTIC }, use);
}

/** Makes the repository if there is none and `mayCreate`, and gives it a BACKUP_PASSWORD that has changed. */
export async function prepareRepository(
  site: Site,
  repository: Repository,
  { keys, settings }: Access,
  mayCreate: boolean,
): Promise<{ snapshots: Snapshot[]; mended: boolean }> {
  const opened = await openWithSpare(repository).catch(async (error) => {
    if (!(error instanceof BackupError)) throw error;
    if (error.code === 'no-backup' && !mayCreate) {
      const fix =
        'Mount its disk or share again. To start anew in that folder, send /backup now, or run `sudo clawdie-install backup`.';
      throw new BackupError('no-backup', `The earlier backups are gone from ${settings.BACKUP_TO}.`, fix);
    }
    if (error.code === 'no-backup') await createRepository(repository);
    else if (error.code === 'wrong-backup-password' && settings.PREVIOUS_PASSWORD)
      await changePassword(repository, settings.PREVIOUS_PASSWORD);
    else throw error;
    return { snapshots: await listSnapshots(repository), mended: false };
  });
  if (settings.PREVIOUS_PASSWORD) {
    await site.machine.files.remove(`${keys}/previous-password`);
    await writeBackupSettings(site, { PREVIOUS_PASSWORD: undefined });
  }
  await clearLocks(repository);
  return opened;
}

/**
 * Shows that backups could be made with these settings, and makes the repository if there is none. One that the
 * password in force opens gets the new password with its next backup.
 */
export async function proveSettings(site: Site, changes: Given): Promise<void> {
  const stored = await readBackupSettings(site);
  const settings = { ...stored, ...changes };
  const target = parseBackupTarget(settings.BACKUP_TO);
  if (!target) return;
  await withOwnRepository(site, { target, settings, keys: backupFolder(site), writable: true }, (repository) =>
    openWithSpare(repository).catch(async (error) => {
      const earlier = stored.PREVIOUS_PASSWORD ?? stored.BACKUP_PASSWORD;
      if (error.code === 'no-backup') return createRepository(repository);
      if (error.code !== 'wrong-backup-password' || !earlier) throw error;
      await site.machine.files.write(`${repository.keys}/password`, earlier, { mode: 0o600 });
      return listSnapshots(repository);
    }),
  );
}

async function createRepository({ restic, files }: Repository): Promise<void> {
  await restic(['init']).catch(async (error: BackupError) => {
    // A power cut in an earlier try left a key that opens nothing.
    if (!/already contains keys/.test(error.said) || (await files.list('index')).length > 0) throw error;
    for (const id of await files.list('keys')) await files.remove(`keys/${id}`);
    await restic(['init']);
  });
}

async function changePassword({ machine, restic, files, keys }: Repository, previous: string): Promise<void> {
  const password = `${keys}/previous-password`;
  await machine.files.write(password, previous, { mode: 0o600 });
  await restic(['unlock'], { password });
  await restic(['key', 'passwd', '--new-password-file', `${keys}/password`], { password });
  // The old password still opens the spare key.
  await writeSpare(files, (await readSpare(files))?.serial ?? 0).catch(() => undefined);
}
