import { lstat } from 'node:fs/promises';
import { posix } from 'node:path';
import { DATASETS } from '../../../contract/paths.ts';
import { type AutoSnapshot, listAutoSnapshots } from '../../../contract/snapshots.ts';
import { localTime } from '../../base/identity.ts';
import { describeError } from '../../base/logger.ts';
import { probe, restore } from '../../host/hostd/client.ts';
import type { Using } from '../../ports/feature.ts';

/** `/restore`, `/restore NUMBER PATH` and `/restore NUMBER all`. */
export async function runRestore(words: string, { env }: Using<'env'>): Promise<string> {
  const socket = env.CLAWDIE_HOSTD_SOCKET;
  if (!socket) return 'Snapshots are taken only on a machine that Clawdie installed.';
  const datasets = await probe(socket, 'datasets');
  const workspace = datasets.find(({ mountpoint }) => mountpoint === DATASETS.workspace)?.name;
  const snapshots = listAutoSnapshots(datasets.flatMap(({ name }) => (name.startsWith(`${workspace}@`) ? name : [])));
  const describe = ({ number, at, undo }: AutoSnapshot) =>
    `${number}: ${localTime(env, at)}${undo ? ', just before a restore' : ''}`;
  const [newest] = snapshots;
  if (!newest) return 'There is no snapshot of the workspace yet. One is taken every hour.';

  const [, number, typed] = /^#?(\d+)\s+(\S.*)$/s.exec(words) ?? [];
  const chosen = snapshots.find((snapshot) => snapshot.number === Number(number));
  if (!chosen || !typed) {
    return [
      number ? `There is no snapshot ${number}. These exist:` : 'The workspace can be brought back to these moments:',
      ...snapshots.map(describe),
      '',
      `To bring back a file or a folder: /restore ${newest.number} MEMORY.md`,
      `To bring back everything: /restore ${newest.number} all`,
      'What a restore replaces is kept in a new snapshot, so you can undo it.',
    ].join('\n');
  }
  const path = /^all$/i.test(typed)
    ? '.'
    : posix.relative(DATASETS.workspace, posix.resolve(DATASETS.workspace, typed));
  if (path.split('/')[0] === '..') return `${typed} is outside the workspace.`;
  // A restore of what is gone can't be undone from a snapshot, which would not have it either.
  const wasGone = await lstat(posix.join(DATASETS.workspace, path)).then(
    () => false,
    ({ code }) => code === 'ENOENT',
  );
  try {
    const { undo, message } = await restore(socket, chosen.number, path || '.');
    const advice = wasGone ? 'Nothing was replaced.' : `To undo this: /restore ${undo} ${typed}`;
    return `Restored from snapshot ${describe(chosen)}. ${message}\n${advice}`;
  } catch (error) {
    return `The restore did not go through: ${describeError(error).replace(/^hostd refused: /, '')}`;
  }
}
