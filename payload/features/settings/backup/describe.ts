import type { BackupStatus } from '../../../../contract/backup-status.ts';
import { formatBytes } from '../../../../contract/format-bytes.ts';
import type { Given } from '../../../../contract/settings/keys.ts';
import { parseBackupTarget } from '../../../../contract/settings/values/backup.ts';
import type { Env } from '../../../base/environment.ts';
import { localTime } from '../../../base/identity.ts';
import type { UsbDisk } from '../../../host/hostd/requests.ts';

/** The installer speaks of the lines of setup.txt. */
const IN_WORDS: [RegExp, string][] = [
  [/Put the account's password in BACKUP_SFTP_PASSWORD/, "Check the account's name and password"],
  [/Set it to the password/, 'Give me the password'],
  [/Check BACKUP_S3_KEY_ID and BACKUP_S3_SECRET/, "Check the access key's ID and secret"],
  [/Check BACKUP_TO/, 'Check the address'],
  [/name a larger place in BACKUP_TO/, 'choose a larger place with /backup'],
  [/^BACKUP_PASSWORD/, 'The password'],
];

export function reword(message: string): string {
  return IN_WORDS.reduce((text, [name, words]) => text.replace(name, words), message);
}

/** Follows "to" in a sentence. */
export function namePlace(target: string): string {
  return parseBackupTarget(target)?.kind === 'disk' ? `the USB disk ${target}` : target;
}

export function describeStatus({ target, lastGood, failure }: BackupStatus, env: Env): string {
  const when = (at: string) => localTime(env, new Date(at));
  return [
    `I back up to ${namePlace(target)} every night.`,
    lastGood
      ? `The last good backup is from ${when(lastGood.at)}, and holds ${formatBytes(lastGood.bytes)}.`
      : 'No backup has been made there yet.',
    ...(failure ? [`The try at ${when(failure.at)} failed. ${reword(failure.message)}`] : []),
  ].join('\n');
}

/** Of a secret, it only looks whether there is one. */
export function describeRestore({ BACKUP_TO, BACKUP_SFTP_PASSWORD, BACKUP_S3_KEY_ID }: Given): string {
  const kind = parseBackupTarget(BACKUP_TO)?.kind;
  const also = kind === 'disk' ? ', with the backup disk plugged in' : '';
  return [
    `Keep these lines with the password. To restore, put them in setup.txt on a Clawdie stick, fill in the dots, and start the machine or a new one from it${also}.`,
    '',
    'INSTALL_MODE=restore',
    `BACKUP_TO=${BACKUP_TO}`,
    'BACKUP_PASSWORD=...',
    ...(kind === 'sftp' && BACKUP_SFTP_PASSWORD ? ['BACKUP_SFTP_PASSWORD=...'] : []),
    ...(kind === 's3' ? [`BACKUP_S3_KEY_ID=${BACKUP_S3_KEY_ID}`, 'BACKUP_S3_SECRET=...'] : []),
  ].join('\n');
}

export function describeDisks(disks: UsbDisk[]): string {
  if (disks.length === 0) return 'I see no USB disk. Plug one into the machine, and look again.';
  const lines = disks.map(({ model, sizeBytes, label, isFat }) => {
    const disk = `${model}, ${formatBytes(sizeBytes)}`;
    if (label) return `• ${label} (${disk}) is ready. The files on it stay.`;
    return isFat
      ? `• ${disk}, needs a name first. Rename it to BACKUP on your computer.`
      : `• ${disk}, is not FAT32, so I cannot write to it yet.`;
  });
  const formatting =
    'I never erase a disk from the chat. If you need nothing that is on it, format it on your computer as FAT32, with the name BACKUP. If Windows does not offer FAT32, fill in BACKUP_TO=BACKUP and BACKUP_PASSWORD in setup.txt, and start the machine from the Clawdie stick, which offers to format it.';
  return [...lines, ...(disks.every(({ isFat }) => isFat) ? [] : ['', formatting])].join('\n');
}
