import type { BackupStatus } from '../../../contract/backup-status.ts';
import type { Probed } from '../../ports/report.ts';
import { BACK_UP_NOW, describeOverdue } from '../../reporting/backup-state.ts';
import { judge, type Reading, STAYS_DOWN } from './reading.ts';

export function readBackupConditions(backup: Probed<BackupStatus | null>, now: Date): Reading[] {
  const unreadable = !backup.ok && `the backup cannot be checked: ${backup.error}. ${BACK_UP_NOW}`;
  const readable = judge('backup:status', unreadable, 'the backup can be checked again.', STAYS_DOWN);
  if (!backup.ok) return [readable];
  const status = backup.value;
  const overdue = status && describeOverdue(status, now);
  const recovery = status?.lastGood ? 'a good backup has been made.' : "the backup's settings have changed. See /disk.";
  return [
    readable,
    judge('backup:failed', status?.failure && `the backup failed: ${status.failure.message}\n${BACK_UP_NOW}`, recovery),
    judge(
      'backup:overdue',
      overdue && `${overdue}. ${BACK_UP_NOW}`,
      status?.lastGood ? 'the backup is up to date.' : recovery,
    ),
  ];
}
