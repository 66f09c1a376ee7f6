import * as z from 'zod/mini';
import { parseJson } from '../../contract/parse-json.ts';
import { withLines } from '../summary/refusal.ts';
import { printable } from '../summary/summary.ts';
import { BackupError, type Fault } from './backup-error.ts';
import { type Access, namePlace } from './reach-target.ts';
import { deriveSftpKey } from './sftp-key.ts';

const NO_REPOSITORY =
  /(unable to open config file|repository does not exist).*(no such file or directory|(file|key) does not exist)|bucket does not exist/i;
const REFUSED_KEY = /Access ?Denied|Access Key|signature|Forbidden/i;
const FULL = /no space left on device|quota exceeded|cap exceeded|minimum free drive threshold|insufficient storage/i;
const LOST_SERVER = /connection (refused|reset|lost)|dial tcp|i\/o timeout|broken pipe|no such host/i;

/** What restic says of an index that is unreadable, or lacks what a backup names. */
export const BAD_INDEX =
  /<index\/|loading index|not found in (the )?(index|repository)|Unknown blob|blob \S+ not found/;

const DAMAGE = new RegExp(
  [
    BAD_INDEX.source,
    'ciphertext verification failed|invalid data returned|(is|could be) damaged|zero size|too short|unexpected EOF',
    'contains errors|path .* not found in snapshot|<data/.*(no such file|does not exist|InvalidRange|range is not satisfiable)',
  ].join('|'),
);

const jsonErrorSchema = z.union([
  z.object({ message: z.string() }),
  z.object({ error: z.object({ message: z.string() }) }),
]);

/** Restic tries most failures again for a quarter of an hour. No wait cures these. */
export function isHopeless(retry: string): boolean {
  return [NO_REPOSITORY, REFUSED_KEY, FULL].some((cause) => cause.test(retry));
}

/** Restic's exit status tells few failures apart, and none before 0.17, so its words have to. */
export function explainFailure(command: string, said: string, access: Access): BackupError {
  const lines = said.split('\n').map(unwrapJson);
  return Object.assign(findCause(command, lines.join('\n'), access), { said });
}

function findCause(command: string, stderr: string, access: Access): BackupError {
  const { target, settings } = access;
  const place = namePlace(access);
  const unreachable = (problem: string, fix: string, fault?: Fault) =>
    new BackupError('backup-unreachable', problem, fix, fault);
  const said = `restic ${command}: ${pickCause(stderr)}`;

  if (/wrong password or no key found/.test(stderr)) {
    const second =
      ' If this is a second disk that missed a change of password, send /backup setup twice, first with the old password and then with the new.';
    const fix = `Set it to the password with which the backups there were made.${target.kind === 'disk' ? second : ''}`;
    return new BackupError('wrong-backup-password', `BACKUP_PASSWORD does not open the backup at ${place}.`, fix);
  }
  if (/Host key verification failed|HOST IDENTIFICATION HAS CHANGED/.test(stderr)) {
    const fix = 'If the server was set up anew, put its public host key in BACKUP_SFTP_HOST_KEY.';
    return unreachable(`The server of ${place} does not have the host key that was expected.`, fix);
  }
  if (/Permission denied \(/.test(stderr)) {
    const fix = "Put the account's password in BACKUP_SFTP_PASSWORD, or add this line to its authorized_keys:";
    const { publicKey } = deriveSftpKey(settings.BACKUP_PASSWORD ?? '');
    return unreachable(`The server of ${place} refused the login.`, withLines(fix, publicKey));
  }
  // The name of a file may hold any of the words below.
  const words = stderr.replace(/^ignoring error for .*?: |file ".*" blob/gm, '');
  if (FULL.test(words)) {
    const fix = 'Delete other files there or large files on the machine, or name a larger place in BACKUP_TO.';
    return unreachable(`There is no space left for the backup to ${place}.`, fix, 'full');
  }
  if (target.kind === 's3' && REFUSED_KEY.test(words)) {
    const fix =
      "Check BACKUP_S3_KEY_ID and BACKUP_S3_SECRET, that the key may use the bucket, and the machine's clock.";
    return unreachable(`The server of ${place} refused the access key.`, fix);
  }
  if (NO_REPOSITORY.test(words))
    return new BackupError('no-backup', `There is no backup at ${place}.`, 'Check BACKUP_TO.');

  // A failure that a later try got over says nothing about the files.
  const lasting = words.replace(/^.* returned error, retrying .*$/gm, '');
  if (/input\/output error/i.test(lasting)) {
    const fix = 'Try another cable or port. If this repeats, the disk is failing: back up to a new one.';
    return unreachable(`The backup at ${place} can't be read or written (${said}).`, fix, 'unreadable');
  }
  if (DAMAGE.test(lasting) && !LOST_SERVER.test(lasting)) {
    const fix = 'Its disk may be failing. Back up to a new disk or folder, and keep this one until that has worked.';
    return new BackupError('damaged-backup', `The backup at ${place} is damaged (${said}).`, fix, 'damaged');
  }
  if (/already locked/.test(lasting))
    return unreachable(`Another computer is using the backup at ${place}.`, 'Try again in an hour.');
  const fix = ['sftp', 's3'].includes(target.kind)
    ? 'Check BACKUP_TO, the network cable, and that the server is on.'
    : 'Check BACKUP_TO, and that its disk is sound.';
  return unreachable(`The backup at ${place} could not be used (${said}).`, fix);
}

/** With --json, a newer restic reports errors as JSON too. */
function unwrapJson(line: string): string {
  const parsed = line.startsWith('{') ? jsonErrorSchema.safeParse(parseJson(line)).data : undefined;
  if (!parsed) return line;
  return 'message' in parsed ? parsed.message : `error: ${parsed.error.message}`;
}

/** ssh's and the server's own words come before restic's, and say more. */
function pickCause(stderr: string): string {
  const lines = stderr
    .split('\n')
    .map((line) => line.trim().replace(/^.* returned error, retrying after \S+/, 'error:'));
  const telling = lines.filter((line) => /^(Fatal|subprocess|error|Warning)/i.test(line));
  const ended = /context canceled|signal \w+ received/;
  const chosen = (telling.length > 0 ? telling : lines).filter((line) => line && !ended.test(line));
  return printable([...new Set(chosen)].slice(-2).join('; ')).slice(0, 400) || 'it gave no answer';
}
