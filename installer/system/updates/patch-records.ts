import { createHash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import type { Files } from '../../machine/machine.ts';
import { readText } from '../../machine/read-files.ts';

/** freebsd-update's own folder. It keeps a record of each install there, with the files from before and after. */
export const PATCH_FOLDER = '/var/db/freebsd-update';

/** Every patch changes it. */
export const VERSION_FILE = '/bin/freebsd-version';

/** By path: the SHA-256 of a file, the target of a link, or nothing for a folder. */
type Index = Map<string, { type: string; value: string }>;

export interface PatchRecord {
  /** Its folder's name, below PATCH_FOLDER. */
  name: string;
  before: Index;
  after: Index;
}

/** As in 15.1-RELEASE-p3. Undefined when the system at `root` does not say. */
export async function readPatchLevel(files: Files, root: string): Promise<string | undefined> {
  return parsePatchLevel(await readText(files, root + VERSION_FILE));
}

export function withoutPatchLevel(version: string): string {
  return version.replace(/-p\d+$/, '');
}

/** What freebsd-update has installed at `root`, for us or for the operator. What it has only fetched is left out. */
export async function readPatchRecords(files: Files, root: string): Promise<PatchRecord[]> {
  const folder = root + PATCH_FOLDER;
  const names = await files.list(folder);
  const fetched: string[] = [];
  for (const link of names.filter((name) => name.endsWith('-install')))
    fetched.push(await files.readLink(`${folder}/${link}`));
  const installed = names.filter((name) => name.startsWith('install.') && !fetched.includes(name));
  return Promise.all(installed.map((name) => readPatchRecord(files, root, name)));
}

export async function readPatchRecord(files: Files, root: string, name: string): Promise<PatchRecord> {
  const read = async (file: string): Promise<Index> => {
    const lines = (await readText(files, `${root}${PATCH_FOLDER}/${name}/${file}`)).split('\n');
    const rows = lines.map((line) => line.split('|')).filter(([, type = '-']) => type !== '-');
    return new Map(rows.map(([path = '', type = '', , , , , value = '']) => [path, { type, value }]));
  };
  return { name, before: await read('INDEX-OLD'), after: await read('INDEX-NEW') };
}

/** The patch level on one side of a record. */
export async function readIndexLevel(files: Files, root: string, index: Index): Promise<string | undefined> {
  return parsePatchLevel(String(await readKeptFile(files, root, index.get(VERSION_FILE)?.value ?? '')));
}

/** Undefined when it is missing or damaged. freebsd-update itself would install a damaged one. */
export async function readKeptFile(files: Files, root: string, hash: string): Promise<Buffer | undefined> {
  try {
    const content = gunzipSync((await files.read(`${root}${PATCH_FOLDER}/files/${hash}.gz`)) ?? '');
    return createHash('sha256').update(content).digest('hex') === hash ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a path is now as one of the records has left it. */
export async function isAsPatched(files: Files, root: string, path: string, records: PatchRecord[]): Promise<boolean> {
  const about = records.filter(({ before, after }) => before.has(path) || after.has(path));
  if (about.length === 0) return false;
  const kind = await files.kind(root + path);
  const value = kind === 'link' ? await files.readLink(root + path) : await files.sha256(root + path);
  return about.some(({ after }) => (kind ? after.get(path)?.value === (value ?? '') : !after.has(path)));
}

/**
 * Whether all that a fetched record would do has been done before. Something then changes those files back, as FreeBSD
 * itself does with linker.hints, and installing them again would only cost a restart each night.
 */
export async function isRepeat(files: Files, root: string, name: string): Promise<boolean> {
  const { before, after } = await readPatchRecord(files, root, name);
  const installed = await readPatchRecords(files, root);
  return [...before.keys(), ...after.keys()].every((path) =>
    installed.some(
      (one) => (one.before.has(path) || one.after.has(path)) && one.after.get(path)?.value === after.get(path)?.value,
    ),
  );
}

function parsePatchLevel(script: string): string | undefined {
  return /^USERLAND_VERSION="(\d+\.\d+[\w.-]*)"/m.exec(script)?.[1];
}
