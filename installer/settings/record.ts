import ini from 'ini';
import { parseEnvFile } from '../../contract/env-file.ts';
import { parseJson } from '../../contract/parse-json.ts';
import { HOME_FILES } from '../../contract/paths.ts';
import { isKey, KEYS, type Key, keysReadBy } from '../../contract/settings/keys.ts';
import { readText } from '../machine/read-files.ts';
import type { Site } from '../state/site.ts';
import { readHostEdits } from './rc-conf.ts';

/** edit: made by hand on the machine. earlier: found on a machine whose release kept no record. */
export type Origin = 'default' | 'stick' | 'apply' | 'chat' | 'restore' | 'edit' | 'earlier';

/** LOGIN is key, password or none. PORTS is named if no other port may stand in for NETWORK_EXTERNAL_IF, else any. */
export type Name = Key | 'INSTALL_UUID' | 'LOGIN' | 'PORTS';

/** A value for every setting that a machine keeps; '' where there is none. OPERATOR_PASSWORD's is its hash. */
export type MachineSettings = Record<Name, string>;

export type Values = Partial<MachineSettings>;

export type SettingsRecord = Partial<Record<Name, { value: string; origin: Origin }>>;

/** The value of the login password and of Tailscale's key, which are used once and not kept. */
export const SET = '<set>';

/** What settings.ini holds. None of these is a secret. */
export const INI_NAMES: Name[] = [
  ...keysReadBy('host'),
  ...(['ASSISTANT_NAME', 'AUTO_UPDATE', 'UPDATE_URL', 'INSTALL_UUID', 'LOGIN', 'PORTS'] as const),
];

/** The record, and the files that are written from it. Earlier releases know only those. */
export const settingsFiles = (site: Site) => ({
  record: `${site.data('config')}/settings.json`,
  ini: `${site.data('config')}/settings.ini`,
  backup: `${site.data('config')}/backup/settings.env`,
  env: `${site.data('agent')}/${HOME_FILES.env}`,
});

export interface Reading {
  /** The settings in force: `stored`, with the valid edits that were made since. */
  record: SettingsRecord;
  stored: SettingsRecord;
  /** The edits that are not valid. The record keeps its value for these. */
  unusable: { key: Key; file: string; problem: string }[];
}

/** The assistant's account can write to its .env, and root must not be made to read a file of any size. */
const MOST_BYTES = 1024 * 1024;

/** With `root`, the boot environment in use, it also finds what sysrc and tzsetup have changed there. */
export async function readRecord(site: Site, root?: string): Promise<Reading> {
  const { files } = site.machine;
  const paths = settingsFiles(site);
  const read = async (path: string): Promise<string> => String((await files.read(path, MOST_BYTES)) ?? '');
  const stored = parseRecord(await readText(files, paths.record));
  const reading: Reading = { record: { ...stored }, stored, unusable: [] };
  const written = ini.parse(await read(paths.ini));
  const inIni = INI_NAMES.filter((name) => name in written).map((name) => [name, String(written[name])]);
  adopt(reading, stored, paths.ini, Object.fromEntries(inIni));
  // Of two files that hold a setting, the one that differs from this was edited.
  const before = { ...reading.record, ...stored };
  adopt(reading, before, paths.backup, pickLines(await read(paths.backup), keysReadBy('backup')));
  if (root !== undefined) {
    const edits = await readHostEdits(files, root, before.NETWORK_EXTERNAL_IF?.value);
    adopt(reading, before, '/etc/rc.conf', edits);
  }
  // Whoever takes over the assistant must not choose where root looks for releases.
  const { UPDATE_URL: _, ...inEnv } = pickLines(await read(paths.env), keysReadBy('assistant'));
  adopt(reading, before, paths.env, inEnv);
  return reading;
}

export async function readSettings(site: Site): Promise<Values> {
  return valuesOf((await readRecord(site)).record);
}

export function valuesOf(record: SettingsRecord): Values {
  return Object.fromEntries(Object.entries(record).map(([name, { value }]) => [name, value]));
}

/** A setting's name in an env file. */
export function variableOf(name: Name): string {
  return name === 'OPERATOR_PASSWORD' ? 'OPERATOR_PASSWORD_HASH' : name;
}

/** A record that is missing or damaged is made anew from the files that were written from it. */
function parseRecord(text: string): SettingsRecord {
  const { settings } = (parseJson(text) ?? {}) as { settings?: SettingsRecord };
  return Object.fromEntries(Object.entries(settings ?? {}).filter(([, entry]) => typeof entry?.value === 'string'));
}

/** A line that is gone was blanked, unless settings.ini has that setting too. A file with none of its lines is lost. */
function pickLines(text: string, keys: Key[]): Values {
  const lines = parseEnvFile(text);
  const values = keys.map((key) => [key, lines[variableOf(key)] ?? ''] as const);
  if (values.every(([, value]) => !value)) return {};
  return Object.fromEntries(values.filter(([key, value]) => value || !INI_NAMES.includes(key)));
}

function adopt({ record, unusable }: Reading, before: SettingsRecord, file: string, found: Values): void {
  const followsGateway = record.NETWORK_DNS && record.NETWORK_DNS.value === record.NETWORK_GATEWAY?.value;
  for (const [name, text] of Object.entries(found) as [Name, string][]) {
    if (text === before[name]?.value) continue;
    const key = isKey(name) && name !== 'OPERATOR_PASSWORD' && text ? name : undefined;
    const parsed = key && KEYS[key].schema.safeParse(text);
    // What an earlier release accepted stays valid, but the host is not configured from a file that root does not own.
    const isEarlier = !before[name] && !(file.endsWith(HOME_FILES.env) && INI_NAMES.includes(name));
    if (key && parsed?.error && !isEarlier) {
      unusable.push({ key, file, problem: `${key} ${parsed.error.issues[0]?.message}` });
      continue;
    }
    const value = (!isEarlier && parsed?.data) || text;
    if (value === before[name]?.value) continue;
    const origin = !isKey(name) ? 'default' : before[name] ? 'edit' : value ? 'earlier' : 'default';
    record[name] = { value, origin };
    if (name === 'NETWORK_GATEWAY' && followsGateway && !('NETWORK_DNS' in found)) record.NETWORK_DNS = record[name];
  }
}
