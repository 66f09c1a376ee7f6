import { readFile } from 'node:fs/promises';
import { resolvePath } from '../base/environment.ts';
import { isInside } from '../base/is-inside.ts';
import { formatLocal, operatorTimeZone } from '../base/local-time.ts';
import { pause } from '../base/timing.ts';
import { type Agent, asAgent, findOtherAgent } from '../config/agents.ts';
import { chooseQuietHours } from '../config/quiet-hours.ts';
import { toMilliseconds } from '../config/schema/values.ts';
import { readChecklist } from '../host/workspace/prompt-files.ts';
import { findWorkspace, mainWorkspace, readWorkspaceFile } from '../host/workspace/workspace.ts';
import { mainSession } from '../people/sessions.ts';
import type { Handed } from '../ports/core.ts';
import { hasOpenRow } from '../store/inbox.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'log' | 'stopping' | 'enqueueTurn'>;

/** The operator may change the interval meanwhile. */
const LOOK_AGAIN_MS = 5000;

/** The default agent has a heartbeat, and so has each other one whose entry asks for it. */
export async function runHeartbeats(core: Needs): Promise<void> {
  const others = core.config.agents.list.filter(({ id, heartbeat }) => heartbeat && findOtherAgent(core.config, id));
  await Promise.all([undefined, ...others].map((agent) => beat(core, agent)));
}

/** Asks the model to go through HEARTBEAT.md, unless that lists nothing or the last heartbeat is still open. */
async function beat(gateway: Needs, agent?: Agent): Promise<void> {
  const sessionKey = mainSession(gateway.config, agent);
  for (let last = performance.now(); !gateway.stopping.aborted; ) {
    const core = asAgent(gateway, agent);
    const everyMs = toMilliseconds(core.config.agents.defaults.heartbeat.every) || Number.POSITIVE_INFINITY;
    const leftMs = last + everyMs - performance.now();
    // One that falls in the quiet hours waits for their end. If it were dropped, a daily one would be dropped every day.
    if (leftMs > 0 || isQuietTime(core, new Date())) {
      await pause(Math.min(leftMs > 0 ? leftMs : everyMs, LOOK_AGAIN_MS), core.stopping);
      continue;
    }
    last = performance.now();
    try {
      if (!(await readChecklist(await findWorkspace(core, sessionKey)))) continue;
      if (!(await hasOpenRow(core.db, { sessionKey, source: 'heartbeat' })))
        await core.enqueueTurn({ sessionKey, text: 'HEARTBEAT', source: 'heartbeat', deliverTo: 'operator' });
    } catch (error) {
      core.log.warn('Skipped a heartbeat', error);
    }
  }
}

export function isQuietTime({ config, env }: Handed<'config' | 'env'>, now: Date): boolean {
  const [start = '', end] = chooseQuietHours({ config, env }).split('-');
  if (!end) return false;
  const time = formatLocal(now, operatorTimeZone({ env })).slice(-5);
  return start <= end ? time >= start && time < end : time >= start || time < end;
}

/** Runs `agents.defaults.boot.file` as a prompt, once for each start. */
export async function sendBootPrompt(core: Needs): Promise<void> {
  const { file } = core.config.agents.defaults.boot;
  if (!file) return;
  const path = resolvePath(file, core.paths.workspace);
  try {
    const bytes = isInside(core.paths.workspace, path)
      ? await readWorkspaceFile(mainWorkspace(core), path, 100_000)
      : await readFile(path);
    const text = bytes.toString().trim();
    if (text) await core.enqueueTurn({ text, source: 'boot', deliverTo: 'operator' });
  } catch (error) {
    core.log.warn(`Cannot run the boot prompt ${path} (agents.defaults.boot.file)`, error);
  }
}
