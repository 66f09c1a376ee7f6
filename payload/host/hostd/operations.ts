import type { Link } from '../../../contract/machine-status.ts';
import type { CommandResult } from '../../../inspect/host.ts';
import { PROBES, type ProbeName } from './probes.ts';
import { LONG_OPERATION_MS, type Request, type UpdateOrder } from './requests.ts';
import { restoreWorkspace } from './restore-workspace.ts';
import { mustRunOnHost, runOnHost } from './run-on-host.ts';

/** All that hostd does besides running a command in the worker jail. No tool of the model asks for a change. */
export function createOperations(searchPath: string, configFolder: string, hearLinks: (links: Link[]) => void) {
  const runProbe = shareProbes(searchPath);
  const runUpdate = shareUpdates(searchPath, configFolder);
  return async (request: Exclude<Request, { operation: 'spawn' }>): Promise<unknown> => {
    if (request.operation === 'probe') return runProbe(request.name);
    if (request.operation === 'links') return hearLinks(request.links) ?? null;
    if (request.operation === 'update') return runUpdate(request.order);
    if (request.operation === 'machine')
      return (await import('./run-order.ts')).runOrder(request.order, searchPath, configFolder);
    if (request.operation === 'restore') return restoreWorkspace(request.snapshot, request.path, searchPath);
    const command = ['/usr/local/bin/clawdie-install', request.urgently ? 'thin' : 'upkeep'];
    return mustRunOnHost(command, searchPath, LONG_OPERATION_MS);
  };
}

/** Askers share a probe under way, so a suspended pool collects one stuck `zpool` and not one a minute. */
function shareProbes(searchPath: string) {
  const running = new Map<ProbeName, Promise<CommandResult[]>>();
  return (name: ProbeName) => {
    const results =
      running.get(name) ??
      Promise.all(PROBES[name].commands.map((argv) => runOnHost(argv, searchPath))).finally(() => running.delete(name));
    running.set(name, results);
    return results;
  };
}

/** A gateway that was restarted finds the update that it had ordered, and waits for that one. */
function shareUpdates(searchPath: string, configFolder: string) {
  const running = new Map<string, Promise<string>>();
  return (order: UpdateOrder) => {
    const result =
      running.get(order.action) ??
      import('./run-update.ts')
        .then(({ runUpdate }) => runUpdate(order, searchPath, configFolder))
        .finally(() => running.delete(order.action));
    running.set(order.action, result);
    return result;
  };
}
