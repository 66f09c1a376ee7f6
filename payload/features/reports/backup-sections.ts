import type { BackupStatus } from '../../../contract/backup-status.ts';
import { formatBytes } from '../../../contract/format-bytes.ts';
import { formatDuration } from '../../base/format.ts';
import { formatLocal, type Moment } from '../../base/local-time.ts';
import type { Finding, Probed, Sections } from '../../ports/report.ts';
import { readProbe } from '../../reporting/assemble.ts';
import { BACK_UP_NOW, describeOverdue } from '../../reporting/backup-state.ts';

export function describeBackup(sections: Sections, probed: Probed<BackupStatus | null>, { now, timeZone }: Moment) {
  const observe = (label: string, value: string) => sections.observed.push({ group: 'Backup', label, value });
  const find = (code: string, level: Finding['level'], message: string) => {
    sections.findings.push({ code: `backup.${code}`, level, message });
    if (level !== 'info') sections.operatorNotes.push({ kind: 'action', message: BACK_UP_NOW });
  };
  const status = readProbe(sections, "the backup's status", probed, BACK_UP_NOW);
  if (!status) {
    observe('Last good backup', probed.ok ? 'none is set up' : 'unknown');
    if (!probed.ok) return;
    find('none', 'info', 'No backup is set up.');
    const message = 'To keep your data if the disk fails, send /backup.';
    sections.operatorNotes.push({ kind: 'note', message });
    return;
  }
  const { lastGood, failure, checkedAt, target } = status;
  const age = lastGood && formatDuration(now.getTime() - Date.parse(lastGood.at));
  observe('Last good backup', lastGood ? `${age} ago, ${formatBytes(lastGood.bytes)}` : 'none yet');
  observe('Target', target);
  if (checkedAt) observe('Last checked', formatLocal(checkedAt, timeZone));

  const overdue = describeOverdue(status, now);
  if (failure) find('failed', 'error', `The backup of ${formatLocal(failure.at, timeZone)} failed: ${failure.message}`);
  if (overdue) find('overdue', 'error', `A backup is set up, but ${overdue}.`);
  if (failure || overdue) return;
  if (lastGood) find('ok', 'info', `The last good backup is ${age} old.`);
  else find('pending', 'info', 'The first backup has not been made yet.');
}
