import { z } from 'zod';
import { PEOPLE } from '../../../contract/paths.ts';
import type { Key } from '../../../contract/settings/keys.ts';
import { PROBE_NAMES } from './probes.ts';

const DAY_MS = 24 * 60 * 60 * 1000;
const text = z.string().refine((value) => !value.includes('\0'), 'must not hold a NUL character');

const workerCommandSchema = z.strictObject({
  argv: z
    .array(text)
    .min(1)
    .max(1024)
    .refine(([program = '']) => /^[^-]/.test(program), 'must start with the name of a program'),
  cwd: text.refine((path) => path.startsWith('/'), 'must be an absolute path').default('/'),
  env: z.record(z.string().regex(/^[A-Za-z_][A-Za-z0-9_]*$/), text).default({}),
  timeoutMs: z.number().positive().max(DAY_MS),
  /** The number of a person's or a group's account. Without it, the command runs as the operator's worker. */
  account: z.int().min(1).max(PEOPLE.accounts).optional(),
});

/** Restoring or thinning a large workspace takes a while. */
export const LONG_OPERATION_MS = 30 * 60_000;

export interface Restored {
  /** The number of the snapshot that holds what was replaced. */
  undo: number;
  message: string;
}

const linkSchema = z.strictObject({
  name: z.enum(['dns', 'clock', 'chat', 'token', 'key', 'operator', 'assistant']),
  label: z.string().max(11),
  state: z.enum(['ok', 'failed', 'waiting']),
  detail: z.string().max(600),
  fix: z.string().max(600).optional(),
});

const updateOrderSchema = z.strictObject({
  action: z.enum(['check', 'install', 'restart']),
  /** The name of the release that the last check found. */
  release: z.string().max(100).optional(),
  movesFreebsd: z.boolean().optional(),
});

const machineOrderSchema = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('read-settings') }),
  z.strictObject({ action: z.literal('change-settings'), values: z.record(z.string(), z.string().max(8192)) }),
  z.strictObject({ action: z.literal('list-usb-disks') }),
  z.strictObject({ action: z.literal('back-up') }),
  z.strictObject({ action: z.literal('restart'), what: z.enum(['assistant', 'machine']) }),
]);

export interface UsbDisk {
  model: string;
  sizeBytes: number;
  isFat: boolean;
  /** Set if backups can go to it as it is, with this as BACKUP_TO. */
  label?: string;
}

/** The settings that the chat may change, with `<set>` for a secret. */
export type RecordedSettings = Partial<Record<Key, { value: string; origin: string }>>;

/** All that hostd can be asked. */
export const requestSchema = z.discriminatedUnion('operation', [
  z.strictObject({ operation: z.literal('probe'), name: z.enum(PROBE_NAMES) }),
  z.strictObject({ operation: z.literal('spawn'), command: workerCommandSchema }),
  z.strictObject({ operation: z.literal('restore'), snapshot: z.int().positive(), path: text.min(1).max(1024) }),
  z.strictObject({ operation: z.literal('upkeep'), urgently: z.boolean() }),
  z.strictObject({ operation: z.literal('update'), order: updateOrderSchema }),
  z.strictObject({ operation: z.literal('machine'), order: machineOrderSchema }),
  z.strictObject({ operation: z.literal('links'), links: z.array(linkSchema).max(12) }),
]);

export const signalSchema = z.enum(['SIGINT', 'SIGTERM', 'SIGKILL']);

export type Request = z.input<typeof requestSchema>;
export type MachineOrder = z.infer<typeof machineOrderSchema>;
export type UpdateOrder = z.infer<typeof updateOrderSchema>;
export type WorkerCommand = z.input<typeof workerCommandSchema>;
export type CheckedCommand = z.output<typeof workerCommandSchema>;
export type WorkerSignal = z.infer<typeof signalSchema>;

export interface WorkerExit {
  /** Undefined when a signal ended it. 126: it could not enter `cwd` or be run. 127: no such program. */
  exitCode: number | undefined;
  signal: string | undefined;
  timedOut: boolean;
  /** A sentence about the limit that it hit. */
  limit?: string;
}
