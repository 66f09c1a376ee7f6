import { createHash, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { isInstalled } from '../base/environment.ts';
import { clip, formatCount } from '../base/format.ts';
import { localTime } from '../base/identity.ts';
import { chooseHost } from '../host/choose-host.ts';
import type { Undone, UndoOrder } from '../host/jobs/contract.ts';
import { runJob } from '../host/run-job.ts';
import { findWorkspace, type Workspace } from '../host/workspace/workspace.ts';
import { type Actor, localEnv } from '../people/person.ts';
import { type Handed, sessionLock } from '../ports/core.ts';
import type { Tool } from '../ports/tool.ts';
import type { Request } from '../store/inbox.ts';
import { listRunningJobs } from '../store/jobs.ts';
import { takeLock } from './memory/take-lock.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'log' | 'stopping'>;

/** Keeps what one turn changes, for `/undo`. A turn that uses no tool that changes anything costs nothing. */
export interface Journal {
  /** The same tools, of which the first that can change something has the files copied before it runs. */
  watch(workspace: Workspace, tools: Tool[]): Tool[];
  begin(workspace: Workspace, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

const LISTED = 8;
/** By workspace, since sessions can share one. */
const queues = new Map<string, Promise<unknown>>();

export function openJournal(core: Needs, { source }: Request): Journal {
  const turn = randomUUID();
  const used = new Map<string, Tool['changes']>();
  let begun: { workspace: Workspace; done: Promise<unknown> } | undefined;
  // The turn goes on without it: on a full disk, a command may be what frees some room.
  const attempt = (workspace: Workspace, given: UndoOrder, signal?: AbortSignal) =>
    order(core, workspace, given, signal).catch((error) => core.log.warn('This turn cannot be undone', error));

  async function begin(workspace: Workspace, signal: AbortSignal): Promise<void> {
    // Nobody asked for these, so they must not take the place of the turn that someone wants to undo.
    if (source === 'heartbeat' || source === 'boot') return;
    begun ??= { workspace, done: attempt(workspace, { action: 'begin', turn }, signal) };
    await begun.done;
    signal.throwIfAborted();
  }

  return {
    begin,
    watch: (workspace, tools) =>
      tools.map((tool) => {
        if (!tool.changes) return tool;
        return {
          ...tool,
          async run(input, signal) {
            await begin(workspace, signal);
            used.set(tool.name, tool.changes);
            return tool.run(input, signal);
          },
        };
      }),
    async close() {
      // When the gateway stops, the next order finds the turn open and ends it.
      if (!begun || core.stopping.aborted) return;
      const lasting = [...used].flatMap(([name, changes]) => (changes === 'elsewhere' ? name : []));
      await attempt(begun.workspace, { action: 'end', turn, lasting });
    },
  };
}

/** `/undo`. Returns the reply. */
export async function undoLastTurn(core: Needs, actor: Actor, sessionKey: string): Promise<string> {
  const job = (await listRunningJobs(core.db)).find((running) => running.sessionKey === sessionKey);
  if (job) return `Job ${job.id} may be changing files. Send /undo again once it has ended, or after /stop ${job.id}.`;
  if (!(await takeLock(core, sessionLock(sessionKey))))
    return 'I am still working. Send /undo again once I have answered, or after /stop.';
  try {
    const undone = await order(core, await findWorkspace(core, sessionKey), { action: 'undo' });
    if (!undone) return 'There is nothing to undo. I keep only the last turn that changed something.';
    return describeUndone(undone, localTime(localEnv(core.env, actor), new Date(undone.at)));
  } finally {
    await core.db.locks.release(sessionLock(sessionKey));
  }
}

/** Deletes the copies that are kept of a workspace's files. */
export async function dropUndo(core: Handed<'env' | 'paths'>, workspace: Workspace): Promise<void> {
  await order(core, workspace, { action: 'drop' });
}

function describeUndone({ restored, failed, lasting, isPartial }: Undone, time: string): string {
  const list = (lines: string[]) => [
    ...lines.slice(0, LISTED).map((line) => `• ${clip(line, 200)}`),
    ...(lines.length > LISTED ? [`• and ${lines.length - LISTED} more`] : []),
  ];
  const lost = [
    ...failed.map(({ path, reason }) => `${clip(path, 100)}: ${reason}`),
    ...lasting.map((tool) => `what ${tool} did`),
  ];
  return [
    restored.length > 0
      ? `I put back ${formatCount(restored.length, 'file')} from before the turn of ${time}:`
      : `I put back no file from before the turn of ${time}.`,
    ...list(restored),
    ...(lost.length > 0 ? ['I cannot take back:', ...list(lost)] : []),
    ...(isPartial ? ['The workspace has more files than I keep track of, so others may have changed too.'] : []),
    'New files stay, and so does whatever a command did outside the workspace.',
  ].join('\n');
}

function order(
  { env, paths }: Handed<'env' | 'paths'>,
  { root, account }: Workspace,
  given: UndoOrder,
  signal?: AbortSignal,
) {
  const name = createHash('sha256').update(root).digest('hex').slice(0, 16);
  // The worker's /tmp has a quota of its own, and is in no snapshot and no backup.
  const store = isInstalled(env) ? `/tmp/clawdie-undo-${name}` : join(paths.home, 'undo', name);
  const run = async () => (await runJob(chooseHost(env, account), 'undo', { ...given, root, store }, { signal })).value;
  const result = (queues.get(root) ?? Promise.resolve()).then(run, run);
  queues.set(root, result);
  return result;
}
