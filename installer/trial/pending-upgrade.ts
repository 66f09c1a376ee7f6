import type { Fingerprint } from '../../contract/fingerprint.ts';
import type { Files } from '../machine/machine.ts';
import { readText } from '../machine/read-files.ts';
import type { Reach } from '../network/reach.ts';
import type { Name, Origin, SettingsRecord, Values } from '../settings/record.ts';
import { INI_NAMES, valuesOf } from '../settings/record.ts';
import type { Task } from '../state/install-state.ts';
import { MARKERS } from '../state/markers.ts';
import type { Summary } from '../summary/summary.ts';
import type { MissedPackages } from '../system/updates/carry-packages.ts';

/** Changes to the settings record, in the shape from which every release can remove the secrets: those are in `env`. */
interface PackedChanges {
  env: Values;
  settings: Values;
  origins?: Partial<Record<Name, Origin>>;
}

/**
 * What an upgrade has still to do. The stick changes no data, because the old release may run for weeks
 * after a power cut; the trial does, behind a fresh snapshot.
 */
export interface PendingUpgrade {
  changes: PackedChanges;
  fingerprint: Partial<Fingerprint>;
  applied: string;
  superseded?: string;
  /** Its name in the record of failures. */
  identity?: string;
  /** Set unless a stick made it. */
  task?: Task;
  reach?: Reach;
  /** The health checks that passed before a patch. Without it, the trial must pass them all. */
  worked?: string[];
  /** The programs that must start. Without it, all that are installed must. */
  started?: string[];
  missed?: MissedPackages;
  /** Warnings about the machine as such, which Telegram need not repeat with every patch. */
  standing?: string[];
  /** Set once the secrets are gone from `changes`. */
  withoutSecrets?: boolean;
  interface: string;
  summary: Summary;
}

const HARMLESS = /^(TELEGRAM_ADMIN_ID|ASSISTANT_NAME|PROFILE|TIMEZONE|OPERATOR_EMAIL|DASHBOARD_LAN|CLAWDIE_HOSTNAME)$/;

export function packChanges(changes: SettingsRecord): PackedChanges {
  const values = Object.entries(valuesOf(changes));
  const pick = (inIni: boolean) =>
    Object.fromEntries(values.filter(([name]) => INI_NAMES.includes(name as Name) === inIni));
  const origins = Object.fromEntries(Object.entries(changes).map(([name, { origin }]) => [name, origin]));
  return { env: pick(false), settings: pick(true), origins };
}

export function unpackChanges({ env, settings, origins }: PackedChanges): SettingsRecord {
  const values = Object.entries({ ...env, ...settings });
  return Object.fromEntries(
    values.map(([name, value]) => [name, { value, origin: origins?.[name as Name] ?? 'stick' }]),
  );
}

/**
 * Takes the new keys and tokens out of the marker of the boot environment at `root`, which may lie unused for months
 * after a failed trial. The trial itself has read them by then. An earlier release's marker also has `sshKey`.
 */
export async function forgetSecrets(files: Files, root: string): Promise<void> {
  const text = await readText(files, root + MARKERS.onTrial);
  if (!text) return;
  const pending = JSON.parse(text);
  const { sshKey, settings, origins } = pending.changes;
  const env = Object.fromEntries(Object.entries(pending.changes.env).filter(([key]) => HARMLESS.test(key)));
  const harmless = { ...pending, changes: { env, sshKey, settings, origins }, withoutSecrets: true };
  await files.write(root + MARKERS.onTrial, JSON.stringify(harmless), { mode: 0o600 });
}
