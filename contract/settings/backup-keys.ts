import { defineSection } from './key-spec.ts';
import { adviseOnTarget, backupId, backupTarget, s3Credential, s3Region } from './values/backup.ts';
import { adviseOnPassword, password } from './values/identity.ts';
import { sshKey } from './values/ssh-key.ts';

export const BACKUP_KEYS = defineSection('setup.txt', 'Backup', {
  BACKUP_TO: {
    about:
      'Where the nightly backup goes: the volume label of a FAT32 USB disk, sftp:USER@HOST:/FOLDER, ' +
      's3:https://SERVER/BUCKET, or a folder. none turns backups off.',
    kept: ['live', 'backup'],
    inChat: true,
    schema: backupTarget,
    advise: adviseOnTarget,
    whenBlank: 'no backup',
    example: 'BACKUP',
  },
  BACKUP_PASSWORD: {
    about: 'Encrypts the backup. Keep a copy away from the machine: without it, nobody can restore.',
    kept: ['live', 'backup'],
    inChat: true,
    schema: password,
    advise: adviseOnPassword,
    secret: true,
    verbatim: true,
  },
  BACKUP_SFTP_PASSWORD: {
    about: 'The password of the SFTP account.',
    kept: ['live', 'backup'],
    inChat: true,
    schema: password,
    whenBlank: 'it logs in with the key that the summary shows',
    secret: true,
    verbatim: true,
  },
  BACKUP_SFTP_HOST_KEY: {
    about: "The SFTP server's public host key, on one line.",
    kept: ['live', 'backup'],
    schema: sshKey,
    whenBlank: 'the key that the server first shows is trusted',
  },
  BACKUP_S3_KEY_ID: {
    about: 'The ID of an S3 access key.',
    kept: ['live', 'backup'],
    inChat: true,
    schema: s3Credential,
  },
  BACKUP_S3_SECRET: {
    about: 'The secret of that access key.',
    kept: ['live', 'backup'],
    inChat: true,
    schema: s3Credential,
    secret: true,
  },
  BACKUP_S3_REGION: {
    about: "The bucket's region.",
    kept: ['live', 'backup'],
    schema: s3Region,
    whenBlank: 'the server is asked',
  },
  RESTORE_BACKUP: {
    about: 'The ID of the backup that INSTALL_MODE=restore brings back.',
    schema: backupId,
    whenBlank: 'the newest',
    example: '4f2a91c7',
  },
  RESTORE_DAMAGED: {
    about:
      'The ID of a damaged backup that may be restored even though that erases data. The refusal offers this line.',
    schema: backupId,
    whenBlank: 'a damaged backup is restored only onto blank disks',
    example: '4f2a91c7',
  },
});
