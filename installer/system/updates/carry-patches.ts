import { compareFreebsd } from '../../../contract/versions.ts';
import type { Files, Machine } from '../../machine/machine.ts';
import { installPatches } from './freebsd-update.ts';
import {
  PATCH_FOLDER,
  type PatchRecord,
  readIndexLevel,
  readKeptFile,
  readPatchLevel,
  readPatchRecords,
} from './patch-records.ts';

/**
 * An image has FreeBSD as it was on release day. The patches and minor releases that the machine has installed since
 * are installed again, from the files that freebsd-update has kept, so no network is needed.
 */
export async function carryPatches(machine: Machine, previousRoot: string, root: string): Promise<void> {
  const { files } = machine;
  const image = await readPatchLevel(files, root);
  if (!image) return;
  const records = await chooseRecords(files, previousRoot, image);
  for (const { name, before, after } of records) {
    const hashes = [...before.values(), ...after.values()].filter(({ type }) => type === 'f').map(({ value }) => value);
    const kept = [`${name}/INDEX-OLD`, `${name}/INDEX-NEW`].map((path) => `${PATCH_FOLDER}/${path}`);
    for (const path of [...kept, ...new Set(hashes.map((hash) => `${PATCH_FOLDER}/files/${hash}.gz`))])
      await files.copy(previousRoot + path, root + path, { mode: 0o600 });
    await installPatches(machine, root, name);
  }
}

export async function warnOfLostPatches(files: Files, previousRoot: string, root: string): Promise<string[]> {
  const [had, level] = [await readPatchLevel(files, previousRoot), await readPatchLevel(files, root)];
  if (!had || !level || compareFreebsd(had, level) <= 0) return [];
  return [
    `FreeBSD goes back from ${had} to ${level}, because ${PATCH_FOLDER} no longer has those patches. Send /update in the chat, or run: sudo clawdie-install update`,
  ];
}

/** Those that lead on from `level` without a gap, and are whole. */
async function chooseRecords(files: Files, root: string, start: string): Promise<PatchRecord[]> {
  const steps: { record: PatchRecord; from: string; to: string }[] = [];
  for (const record of await readPatchRecords(files, root)) {
    const [from, to] = [
      await readIndexLevel(files, root, record.before),
      await readIndexLevel(files, root, record.after),
    ];
    if (from && to && Number.parseInt(to, 10) === Number.parseInt(start, 10)) steps.push({ record, from, to });
  }
  const records: PatchRecord[] = [];
  let level = start;
  for (const { record, from, to } of steps.sort((a, b) => compareFreebsd(a.to, b.to))) {
    if (compareFreebsd(from, level) > 0 || compareFreebsd(to, level) <= 0) continue;
    if (!(await isWhole(files, root, record))) continue;
    records.push(record);
    level = to;
  }
  return records;
}

async function isWhole(files: Files, root: string, { before, after }: PatchRecord): Promise<boolean> {
  for (const { type, value } of before.values())
    if (type === 'f' && !(await files.kind(`${root}${PATCH_FOLDER}/files/${value}.gz`))) return false;
  for (const { type, value } of after.values())
    if (type === 'f' && !(await readKeptFile(files, root, value))) return false;
  return true;
}
