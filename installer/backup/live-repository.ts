import { findPackage, type Manifest, MEDIA_ROOT } from '../../contract/media.ts';
import { parseJson } from '../../contract/parse-json.ts';
import type { Given } from '../../contract/settings/keys.ts';
import { type BackupTarget, parseBackupTarget } from '../../contract/settings/values/backup.ts';
import type { Backup } from '../decide/decision.ts';
import { Refusal, withLines } from '../decide/refusal.ts';
import { describeError, must } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { WORK } from '../machine/mounts.ts';
import { BackupError } from './backup-error.ts';
import { DESCRIPTION_FILE, descriptionSchema } from './contents.ts';
import { joinNetwork, setClock } from './live-network.ts';
import { NO_RESTIC_FIX } from './own-repository.ts';
import { describeSnapshot, listSnapshots, RESTIC, type Restic, type Snapshot, withRepository } from './repository.ts';

/** The live system has no packages of its own, so restic's is unpacked into memory. */
const UNPACKED = `${WORK}/restic`;

/** Opens the repository from the stick, and finds the backup to restore. Writes to no disk; throws a Refusal. */
export async function examineBackup(machine: Machine, manifest: Manifest, given: Given): Promise<Backup> {
  const resticPackage = findPackage(manifest, 'restic');
  if (!resticPackage)
    throw new Refusal('no-restic', 'This stick has no restic, which reads the backups.', NO_RESTIC_FIX);
  await machine.files.makeFolder(UNPACKED);
  await must(machine, ['tar', '-xpf', `${MEDIA_ROOT}/${resticPackage}`, '-C', UNPACKED]);
  try {
    const kind = parseBackupTarget(given.BACKUP_TO)?.kind;
    if (kind === 'sftp' || kind === 's3') await joinNetwork(machine, given);
    if (kind === 's3') await setClock(machine);
    return await withLiveRepository(machine, given, async (restic) => {
      const { id, time } = chooseSnapshot(await listSnapshots(restic), given);
      const described = descriptionSchema.safeParse(parseJson(await restic(['dump', id, `/${DESCRIPTION_FILE}`])));
      if (!described.success) {
        const fix = 'Flash a newer stick, or name another backup in RESTORE_BACKUP.';
        throw new Refusal('newer-backup', `This stick does not understand the backup ${id}.`, fix);
      }
      const damage = await restic(['check']).then(() => undefined, describeError);
      return { id, time, damage, ...described.data };
    });
  } catch (error) {
    throw error instanceof BackupError ? new Refusal(error.code, error.problem, error.fix) : error;
  }
}

/** For use after `examineBackup`. */
export function withLiveRepository<T>(machine: Machine, given: Given, use: (restic: Restic) => Promise<T>): Promise<T> {
  const target = parseBackupTarget(given.BACKUP_TO) as BackupTarget;
  const access = { target, settings: given, keys: `${WORK}/backup-keys`, writable: false };
  return withRepository(machine, { ...access, program: UNPACKED + RESTIC }, use);
}

function chooseSnapshot(snapshots: Snapshot[], { BACKUP_TO, RESTORE_BACKUP: wanted }: Given): Snapshot {
  const [newest] = snapshots;
  if (!newest) {
    throw new Refusal('no-backup', `The repository at ${BACKUP_TO} holds no backup of Clawdie.`, 'Check BACKUP_TO.');
  }
  const choose = withLines('Name the one you mean, for example:', `RESTORE_BACKUP=${newest.id}`);
  if (wanted) {
    const named = snapshots.find(({ id }) => wanted.startsWith(id));
    if (named) return named;
    throw new Refusal(
      'no-backup',
      `There is no backup ${wanted} at ${BACKUP_TO}.`,
      choose,
      snapshots.map(describeSnapshot),
    );
  }
  // The newest may be of an empty install that was made by mistake with the same lines.
  const latest = snapshots.filter((one) => one === snapshots.find(({ assistant }) => assistant === one.assistant));
  if (latest.length === 1) return newest;
  const cause = `${BACKUP_TO} holds the backups of ${latest.length} installs. These are the newest of each.`;
  throw new Refusal('several-backups', cause, choose, latest.map(describeSnapshot));
}
