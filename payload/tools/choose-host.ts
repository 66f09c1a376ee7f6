import { INSTALLED } from '../../contract/paths.ts';
import { createWorkerHost } from '../hostd/worker-host.ts';
import { type Env, isInstalled } from '../process/environment.ts';
import { createLocalHost } from './local-host.ts';
import type { ToolHost } from './tool-host.ts';

/** An installed machine never runs a tool beside its secrets, not even when hostd is down. */
export function chooseHost(env: Env): ToolHost {
  return isInstalled(env) ? createWorkerHost(env.CLAWDIE_HOSTD_SOCKET ?? INSTALLED.hostdSocket) : createLocalHost(env);
}
