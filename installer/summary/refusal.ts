/** What opening the backup can find. It may be otherwise at the next boot, with no line changed. */
const BACKUP_CODES = [
  'backup-unreachable',
  'wrong-backup-password',
  'no-backup',
  'several-backups',
  'newer-backup',
  'damaged-backup',
] as const;

/** Every reason to refuse. docs/reference/refusals.md has an entry for each. */
export const REFUSAL_CODES = [
  'bad-setup',
  'no-setup',
  'bad-media',
  'unknown-machine',
  'unreadable-pool',
  'no-install',
  'install-exists',
  'unfinished-install',
  'several-installs',
  'newer-install',
  'another-operator',
  'storage-conflict',
  'failed-trial',
  'damaged-install',
  'no-space',
  'no-such-interface',
  'no-such-disk',
  'ambiguous-disk',
  'protected-disk',
  'stale-consent',
  'not-enough-disks',
  'small-spare',
  'pool-name-taken',
  'no-password',
  'wrong-password',
  'not-encrypted',
  'no-restic',
  ...BACKUP_CODES,
  'old-processor',
  'would-erase',
  'busy',
  'bad-signature',
  'older-image',
] as const;

export type RefusalCode = (typeof REFUSAL_CODES)[number];

export function isAboutBackup(code: string | undefined): boolean {
  return BACKUP_CODES.some((one) => one === code);
}

/** Thrown before anything is changed. */
export class Refusal extends Error {
  readonly code: RefusalCode;
  /** What was found, a line each. */
  readonly details: string[];
  /** What would change the outcome. A line to type stands on a line of its own. */
  readonly fix: string;

  constructor(code: RefusalCode, cause: string, fix: string, details: string[] = []) {
    super(cause);
    this.code = code;
    this.fix = fix;
    this.details = details;
  }

  describe(): string {
    return [this.message, ...this.details.map((line) => `  ${line}`), this.fix].join('\n');
  }
}

/** Sets lines for setup.txt apart from the sentence that introduces them. */
export function withLines(sentence: string, ...lines: string[]): string {
  return [sentence, ...lines.map((line) => `  ${line}`)].join('\n');
}
