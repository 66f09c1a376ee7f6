import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  BACKUP_OVERDUE_MS,
  BACKUP_STATUS_FILE,
  type BackupStatus,
  parseBackupStatus,
} from '../../contract/backup-status.ts';
import type { Paths } from '../base/environment.ts';
import { formatDuration } from '../base/format.ts';

export const BACK_UP_NOW = 'To back up now, send /backup now.';

/** Null when no backup is set up. Rejects when the file cannot be read. */
export async function readBackupStatus({ home }: Pick<Paths, 'home'>): Promise<BackupStatus | null> {
  const file = join(home, BACKUP_STATUS_FILE);
  const text = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (text === undefined) return null;
  const status = parseBackupStatus(text);
  if (!status) throw new Error(`${file} is damaged`);
  return status;
}

/** Ends a sentence, as in `no good backup has been made for 2 d 3 h`. Undefined while none is overdue. */
export function describeOverdue({ lastGood, since }: BackupStatus, now: Date): string | undefined {
  const ageMs = now.getTime() - Date.parse(lastGood?.at ?? since);
  return ageMs > BACKUP_OVERDUE_MS ? `no good backup has been made for ${formatDuration(ageMs)}` : undefined;
}
