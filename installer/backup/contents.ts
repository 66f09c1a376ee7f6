import * as z from 'zod/mini';
import type { DatasetName } from '../../contract/paths.ts';
import { RELEASE_PATTERN } from '../../contract/release.ts';

/** Each is a folder at the top of a backup. Logs are left out, and PostgreSQL's folder holds only DUMP. */
export const SAVED_DATASETS = ['config', 'agent', 'workspace', 'webroot', 'home'] as const satisfies DatasetName[];

export const DUMP = 'database.sql';

/** The folder for the few files of the boot environment that a new one takes over: accounts, name, address, zone. */
export const SYSTEM_FOLDER = 'system';
export const SYSTEM_FILES = ['/etc/master.passwd', '/etc/group', '/etc/rc.conf', '/var/db/zoneinfo'];

export const DESCRIPTION_FILE = 'backup.json';

/** All that lies at the top of a backup. */
export const TOP_NAMES = [DESCRIPTION_FILE, ...SAVED_DATASETS, 'postgres', SYSTEM_FOLDER];

/** What a restore must know before it erases anything. */
export const descriptionSchema = z.object({
  release: z.string().check(z.regex(RELEASE_PATTERN)),
  /** What the data took on the pool. */
  bytes: z.number(),
  assistantName: z.string(),
  hostname: z.string(),
  adminId: z.optional(z.string()),
  /** The digests of the stick's lines that were changed since on the machine, and the install that salted them. */
  overtaken: z.optional(z.object({ installUuid: z.string(), digests: z.string() })),
});

export type Description = z.infer<typeof descriptionSchema>;
