import { join } from 'node:path';
import { lock } from 'proper-lockfile';

/** The library adds `.lock`. rc.d/clawdie_prepare removes the one that a power cut left. */
const LOCK = 'clawdie-backup';

/** Backups and updates mount in one place, and would undo each other's snapshots. `ifBusy` answers in place of the work. */
export async function workAlone<T>(folder: string, work: () => Promise<T>, ifBusy: () => Promise<T>): Promise<T> {
  const options = { realpath: false, stale: 60_000, onCompromised: () => {} };
  const release = await lock(join(folder, LOCK), options).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ELOCKED') throw error;
  });
  if (!release) return ifBusy();
  try {
    return await work();
  } finally {
    await release().catch(() => undefined);
  }
}
