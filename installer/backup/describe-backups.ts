import type { Given } from '../../contract/settings/keys.ts';
import { parseBackupTarget } from '../../contract/settings/values/backup.ts';
import { readBackupSettings } from '../settings/backup-settings.ts';
import type { Site } from '../state/site.ts';
import { printable, type Summary } from '../summary/summary.ts';
import type { Loss } from './fetch-backup.ts';
import { NO_RESTIC_FIX } from './own-repository.ts';
import { RESTIC } from './repository.ts';
import { deriveSftpKey } from './sftp-key.ts';
import { formatTime } from './snapshots.ts';

/** Adds to the summary how the system at `root` will be backed up, once `given` is applied. */
export async function describeBackups(site: Site, root: string, given: Given, summary: Summary): Promise<void> {
  const { BACKUP_TO, BACKUP_PASSWORD = '', BACKUP_SFTP_PASSWORD } = { ...(await readBackupSettings(site)), ...given };
  const target = parseBackupTarget(BACKUP_TO);
  if (!target) return;
  if (!(await site.machine.files.kind(root + RESTIC))) {
    summary.warnings.push(`BACKUP_TO is set, but no backups will be made, because restic is missing. ${NO_RESTIC_FIX}`);
    return;
  }
  summary.ready.push(
    `A backup to ${BACKUP_TO} every night; /backup in the chat or \`sudo clawdie-install backup\` makes one now`,
  );
  if (target.kind === 'sftp' && !BACKUP_SFTP_PASSWORD) {
    const { publicKey } = deriveSftpKey(BACKUP_PASSWORD);
    summary.notes.push(
      `For the backups, add this line to authorized_keys of ${target.user} on ${target.host}:\n${publicKey}`,
    );
  }
}

/** In the workspace, where the assistant can read it out or send it. */
export const LOSSES_FILE = 'damaged-in-backup.txt';

const MOST_NAMED = 15;

/** What the owner is told of a restore from a damaged backup. */
export function describeLosses(losses: Loss[]): string {
  const lines = listLosses(losses);
  const rest = lines.length - MOST_NAMED;
  return [
    'The backup was damaged. All of it is restored except for these files and folders:',
    ...lines.slice(0, MOST_NAMED).map((line) => `  ${line}`),
    ...(rest > 0 ? [`  and ${rest} more`] : []),
    `The whole list is in ${LOSSES_FILE}, which the assistant can send you. The backup's disk may be failing.`,
  ].join('\n');
}

/** A line for each, those that are missing first. */
export function listLosses(losses: Loss[]): string[] {
  const name = (path: string): string => printable(path.slice(1).replaceAll('\n', ' '));
  return [
    ...losses.filter(({ time }) => !time).map(({ path }) => `${name(path)} is missing.`),
    ...losses.flatMap(({ path, time }) => (time ? `${name(path)} is from the backup of ${formatTime(time)}.` : [])),
  ];
}
