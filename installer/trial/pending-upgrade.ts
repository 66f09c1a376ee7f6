import type { Fingerprint } from '../../contract/fingerprint.ts';
import { DATASETS } from '../../contract/paths.ts';
import type { Files } from '../machine/machine.ts';
import { readText } from '../machine/read-files.ts';
import type { Reach } from '../network/reach.ts';
import type { Name, Origin, SettingsRecord, Values } from '../settings/record.ts';
import { INI_NAMES, valuesOf } from '../settings/record.ts';
import type { Task } from '../state/install-state.ts';
import { MARKERS } from '../state/markers.ts';
import type { Site } from '../state/site.ts';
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
  /** On an encrypted machine the secrets of `changes` wait in this file of the config dataset, since the marker is plain. */
  secretsFile?: string;
  /** Set once the secrets are gone from `changes`. */
  withoutSecrets?: boolean;
  interface: string;
  summary: Summary;
}

const SECRETS_FILE = 'trial-secrets.json';
const HARMLESS = /^(TELEGRAM_ADMIN_ID|ASSISTANT_NAME|PROFILE|TIMEZONE|OPERATOR_EMAIL|DASHBOARD_LAN|CLAWDIE_HOSTNAME)$/;

/** The marker of the boot environment at `root`. */
export async function writePending(
  site: Site,
  root: string,
  pending: PendingUpgrade,
  isEncrypted: boolean,
): Promise<void> {
  const write = (path: string, value: object) => site.machine.files.write(path, JSON.stringify(value), { mode: 0o600 });
  if (!isEncrypted) return write(root + MARKERS.onTrial, pending);
  const { env } = pending.changes;
  await write(`${site.data('config')}/${SECRETS_FILE}`, env);
  const changes = { ...pending.changes, env: keepHarmless(env) };
  return write(root + MARKERS.onTrial, { ...pending, changes, secretsFile: SECRETS_FILE });
}

/** That of the running system. */
export async function readPending(files: Files): Promise<PendingUpgrade | undefined> {
  const text = await readText(files, MARKERS.onTrial);
  if (!text) return undefined;
  const pending: PendingUpgrade = JSON.parse(text);
  if (!pending.secretsFile || pending.withoutSecrets) return pending;
  const env = JSON.parse(await readText(files, `${DATASETS.config}/${pending.secretsFile}`));
  return { ...pending, changes: { ...pending.changes, env } };
}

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
  const env = keepHarmless(pending.changes.env);
  const harmless = { ...pending, changes: { env, sshKey, settings, origins }, withoutSecrets: true };
  await files.write(root + MARKERS.onTrial, JSON.stringify(harmless), { mode: 0o600 });
}

function keepHarmless(env: Values): Values {
  return Object.fromEntries(Object.entries(env).filter(([key]) => HARMLESS.test(key)));
}
