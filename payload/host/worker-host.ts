import { describeError } from '../base/logger.ts';
import type { ToolExit, ToolHost } from '../ports/tool-host.ts';
import { spawnInWorker } from './hostd/client.ts';

const NOT_FOUND = 127;
/** git makes no commit without an address, and can't guess one in the jail. Its own settings win over this. */
const DEFAULTS = { EMAIL: 'assistant@localhost' };

/** The worker jail, as a place for tools to run. jexec supplies PATH, HOME and LANG from the worker's account. */
export function createWorkerHost(socket: string, account?: number): ToolHost {
  return {
    kind: 'worker',
    spawn({ argv, cwd, env, timeoutMs }) {
      const command = { argv, cwd, env: { ...DEFAULTS, ...env }, timeoutMs, account };
      const { exited, kill, ...streams } = spawnInWorker(socket, command);
      const settled = exited.then(
        ({ exitCode, timedOut, limit }): ToolExit => ({
          code: exitCode ?? null,
          timedOut,
          limit,
          // A shell's 127 is about its script, and it has said so itself.
          ...(exitCode === NOT_FOUND && !/(^|\/)sh$/.test(argv[0] ?? '') && { error: `spawn ${argv[0]} ENOENT` }),
        }),
        // A missing socket must not read as a missing program.
        (error) => ({ code: null, timedOut: false, error: describeError(error).replace('ENOENT', 'no socket') }),
      );
      return { ...streams, exited: settled, kill: () => kill() };
    },
  };
}
