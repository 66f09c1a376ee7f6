import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseUpdateStatus, UPDATE_STATUS_FILE } from '../../../contract/update-status.ts';
import type { UpdateOrder } from './requests.ts';
import { runInstaller } from './run-installer.ts';
import { mustRunOnHost } from './run-on-host.ts';

/** Resolves to what the installer printed. A client never gives an address, and can restart only into an update. */
export async function runUpdate(order: UpdateOrder, searchPath: string, configFolder: string): Promise<string> {
  // Root's own copy, since the agent's account can write the other.
  const status = parseUpdateStatus(await readFile(join(configFolder, UPDATE_STATUS_FILE), 'utf8').catch(() => ''));
  if (order.action === 'check') return runInstaller(['update', '--check'], searchPath);
  if (order.action === 'restart') {
    if (status?.lastResult?.outcome !== 'on-trial') throw new Error('no update is waiting for a restart');
    return mustRunOnHost(['shutdown', '-r', 'now'], searchPath);
  }
  const release = status?.waiting?.release;
  if (order.release && order.release !== release?.name) throw new Error(`${order.release} is no longer on offer`);
  const what = order.release && release ? [`--from=${release.url}`] : order.movesFreebsd ? ['--freebsd'] : [];
  return runInstaller(['update', ...what, '--no-restart'], searchPath);
}
