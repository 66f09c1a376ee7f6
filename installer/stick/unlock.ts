import { SURFACE, SURFACE_DEVICES } from '../../contract/media.ts';
import { readIntent } from '../../contract/settings/read-intent.ts';
import type { Install } from '../../inspect/facts.ts';
import type { Machine } from '../machine/machine.ts';
import { loadKey } from '../storage/encryption.ts';
import { ALTROOT, closePool, importPool } from '../storage/pool.ts';
import { Refusal, withLines } from '../summary/refusal.ts';
import { unlessUnmountable, type Volume, withVolume } from './volume.ts';

/** `wrong`: a stick has the line, but with another password. */
type Unlocking = 'unlocked' | 'wrong' | 'no-line';

/** Tries the ENCRYPT_PASSWORD of every FAT volume on USB. It writes to none of them. */
export async function unlockFromSticks(
  machine: Machine,
  dataset: string,
  { onlyTry = false } = {},
): Promise<Unlocking> {
  // The files take the mode of the folder.
  const folder = '/var/run/clawdie-unlock';
  await machine.files.makeFolder(folder, { mode: 0o700 });
  const usb = (await machine.files.list('/dev')).filter((name) => /^da\d+([ps]\d+)?$/.test(name));
  const tried = new Set<string>();
  for (const device of [...SURFACE_DEVICES, ...usb.map((name) => `/dev/${name}`)]) {
    const found = await withVolume(machine, { device, mode: 'ro', folder }, readPasswords).catch(unlessUnmountable);
    for (const password of (found ?? []).filter((one) => !tried.has(one))) {
      if (await loadKey(machine, dataset, password, { onlyTry })) return 'unlocked';
      tried.add(password);
    }
  }
  return tried.size > 0 ? 'wrong' : 'no-line';
}

/** Refuses a wrong password while the pool is open only for reading. */
export async function provePassword(machine: Machine, { pool, dataset }: Install, password: string): Promise<void> {
  if (!pool.imported) await importPool(machine, pool, ['-o', 'readonly=on', '-o', 'cachefile=none', '-R', ALTROOT]);
  try {
    if (await loadKey(machine, dataset, password, { onlyTry: true })) return;
  } finally {
    if (!pool.imported) await closePool({ machine, pool: pool.name });
  }
  const fix = withLines('Write the password with which it was installed:', 'ENCRYPT_PASSWORD=');
  throw new Refusal('wrong-password', "ENCRYPT_PASSWORD does not unlock this machine's data.", fix);
}

/** A mistake on another line must not keep the machine locked. */
async function readPasswords({ readCandidates }: Volume): Promise<string[]> {
  const files = [...(await readCandidates(SURFACE.setup)), ...(await readCandidates(SURFACE.systemEnv))];
  return files.flatMap((setup) => readIntent({ setup }).given.ENCRYPT_PASSWORD ?? []);
}
