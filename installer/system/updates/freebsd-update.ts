import { createHash } from 'node:crypto';
import type { CommandResult } from '../../../inspect/host.ts';
import { must } from '../../machine/commands.ts';
import type { Files, Machine } from '../../machine/machine.ts';
import { WORK } from '../../machine/mounts.ts';
import { readText } from '../../machine/read-files.ts';
import { listSome } from '../../summary/summary.ts';
import { isSystemFile } from '../examine-root.ts';
import { isAsPatched, PATCH_FOLDER, readPatchLevel, readPatchRecord } from './patch-records.ts';

export interface Fetched {
  /** The record that waits to be installed, if there is one. */
  record?: string;
  /** The patch level that the server offers. */
  level: string;
  endOfLife: string;
}

export const CONFIGURATION = `${WORK}/freebsd-update.conf`;
const MOST_PASSES = 3;
const OPTIONS = { env: { PAGER: 'cat' }, timeoutMs: 60 * 60_000 };

/**
 * Downloads the patches for the system at `root` into its own PATCH_FOLDER, and installs nothing. What an earlier
 * attempt has fetched is not fetched again. The server and its key are those of the running system.
 */
export async function fetchPatches(machine: Machine, root: string): Promise<Fetched> {
  const { files } = machine;
  await files.makeFolder(root + PATCH_FOLDER);
  const running = root ? ['--currently-running', (await readPatchLevel(files, root)) ?? ''] : [];
  const argv = [...commandFor(root), ...running, '--not-running-from-cron', 'fetch'];
  const result = await machine.run(argv, OPTIONS);
  // After a release's end of life it fetches what there is, and then fails.
  if (result.status !== 0 && !result.stdout.includes('HAS PASSED ITS END-OF-LIFE DATE'))
    throw new Error(`FreeBSD's patches could not be fetched: ${explainFailure(result)}`);
  return readFetched(files, root);
}

/** What freebsd-update has just been offered for the system at `root`. */
export async function readFetched(files: Files, root: string): Promise<Fetched> {
  const tag = await readTag(files, root + PATCH_FOLDER);
  if (!tag) throw new Error(`freebsd-update left nothing in ${PATCH_FOLDER}. It needs that as its WorkDir.`);
  const link = linkOf(root, root, 'install');
  return { ...tag, record: (await files.kind(link)) === 'link' ? await files.readLink(link) : undefined };
}

/** What the server last signed, as freebsd-update has kept it in `folder`. */
export async function readTag(files: Files, folder: string): Promise<Fetched | undefined> {
  const [, , release, number, , end] = (await readText(files, `${folder}/tag`)).trim().split('|');
  if (!Number(end)) return undefined;
  const level = number === '0' ? `${release}` : `${release}-p${number}`;
  return { level, endOfLife: new Date(Number(end) * 1000).toISOString() };
}

/** The cause and the fix. */
export function explainFailure({ stdout, stderr }: CommandResult): string {
  const lines = `${stdout}\n${stderr}`.split('\n').filter(Boolean);
  const said = lines.filter(
    (line) => !line.startsWith('/') && /fail|invalid|incorrect|corrupt|older|space/i.test(line),
  );
  const fix = /invalid signature|incorrect hash/.test(stdout)
    ? 'They are not signed by the key that this machine trusts, so they were not used. Try again later.'
    : 'Check the network, and try again.';
  return `${(said.length > 0 ? said : lines).slice(-3).join(' ')} ${fix}`;
}

/** Installs a record from the PATCH_FOLDER of a system that is not running. It needs no network. */
export async function installPatches(machine: Machine, root: string, record: string): Promise<void> {
  const { files } = machine;
  const [install, rollback] = [linkOf(root, root, 'install'), linkOf(root, root, 'rollback')];
  const ownRollback = linkOf(root, '', 'rollback');
  await files.remove(linkOf(root, '', 'install'));
  for (const left of ['kerneldone', 'worlddone', 'rollback'])
    await files.remove(`${root}${PATCH_FOLDER}/${record}/${left}`);
  await files.link(record, install);
  // Once that system runs, `freebsd-update rollback` there finds all that was installed.
  if (await files.kind(ownRollback)) await files.rename(ownRollback, rollback);
  // The old boot environment has the old kernel. Hard links to it would hide damage from `zfs diff`.
  await files.write(CONFIGURATION, 'BackupKernel no\n');
  const argv = [...commandFor(root), '-f', CONFIGURATION, 'install'];
  // It stops after the kernel of a new release, and before it removes a shared library.
  for (let pass = 1; pass <= MOST_PASSES && (await files.kind(install)); pass += 1) await must(machine, argv, OPTIONS);
  await files.rename(rollback, ownRollback);

  // It takes no notice of a file that it fails to write, as in a full pool.
  const installed = await readPatchRecord(files, root, record);
  const wrong: string[] = [];
  for (const path of [...installed.after.keys()].filter(isSystemFile))
    if (!(await isAsPatched(files, root, path, [installed]))) wrong.push(path);
  if (wrong.length > 0) throw new Error(`freebsd-update did not write ${listSome(wrong)}. The pool may be full.`);
}

export function commandFor(root: string): string[] {
  return ['freebsd-update', '-b', root || '/', '-d', root + PATCH_FOLDER];
}

/** It knows what belongs to which system by a hash of the path at which that system is mounted. */
function linkOf(root: string, mountedAt: string, kind: 'install' | 'rollback'): string {
  const hash = createHash('sha256').update(`${mountedAt || '/'}\n`);
  return `${root}${PATCH_FOLDER}/${hash.digest('hex')}-${kind}`;
}
