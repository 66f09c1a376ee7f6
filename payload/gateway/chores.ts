import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { HOME_FILES } from '../../contract/paths.ts';
import { pause } from '../base/timing.ts';
import { findOperator } from '../chat/channels/kinds.ts';
import { noteFailure } from '../chat/queue/outage.ts';
import type { Handed } from '../ports/core.ts';
import { pruneOldRows } from '../store/prune.ts';
import { forwardInstallWarnings } from './install-warnings.ts';

type Needs = Handed<
  'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'redact' | 'stopping' | 'channels' | 'outage' | 'notifyOperator'
>;

const EVERY_MS = 3000;
const PRUNE_EVERY_MS = 3_600_000;

/** Small periodic work, until the gateway stops. */
export async function runChores(core: Needs): Promise<void> {
  let hasWarned = false;
  for (let prunedAt = Date.now(); !core.stopping.aborted; await pause(EVERY_MS, core.stopping)) {
    try {
      await core.db.locks.refresh();
      if (core.mode === 'live' && findOperator(core)) {
        await forwardNotices(core);
        if (!hasWarned) await forwardInstallWarnings(core);
        hasWarned = true;
      }
      if (Date.now() - prunedAt > PRUNE_EVERY_MS) {
        prunedAt = Date.now();
        await pruneOldRows(core.db);
      }
    } catch (error) {
      if (!core.outage.failure) core.log.warn('A periodic check failed, and will be repeated', error);
      noteFailure(core, error);
    }
  }
}

/** Moves what the installer left for the operator into the outbox. */
async function forwardNotices(core: Needs): Promise<void> {
  const folder = join(core.paths.home, HOME_FILES.notices);
  const names = await readdir(folder).catch(() => []);
  for (const name of names.filter((candidate) => candidate.endsWith('.txt')).sort()) {
    const file = join(folder, name);
    await core.notifyOperator(await readFile(file, 'utf8'), `notice:${name}:${(await stat(file)).mtimeMs}`);
    await rm(file);
  }
}
