import { realpath } from 'node:fs/promises';
import { UserError } from '../../../contract/exit-status.ts';
import { isInstalled } from '../../base/environment.ts';
import { isInside } from '../../base/is-inside.ts';
import { listAgentIds } from '../../config/agents.ts';
import { dropBootstraps } from '../../store/sessions/session-store.ts';
import type { Needs } from './needs.ts';
import type { Plan } from './plan.ts';
import { planFiles } from './plan-files.ts';
import { planSettings } from './plan-settings.ts';
import { planTasks } from './plan-tasks.ts';
import { readSource } from './read-source.ts';
import { reshapeConfig } from './reshape-config.ts';

/** It only reads. Whatever is here already gets no step, so an import can be repeated, also after a crash. */
export async function makePlan(services: Needs, folder: string): Promise<Plan> {
  const source = await readSource(folder);
  for (const own of [services.paths.home, services.paths.workspace]) {
    if (isInside(await realpath(folder), await realpath(own).catch(() => own)))
      throw new UserError(`${own} is inside ${folder}, which must not change. Give Clawdie a folder of its own.`);
  }
  const plan: Plan = { steps: [], leftOut: [] };
  const leave = (what: string, why: string) => void plan.leftOut.push({ what, why });
  const { config, workspaces } = reshapeConfig(source, listAgentIds(services.config)[0], leave);
  const settings = await planSettings(services, source, config, plan, leave);
  await planFiles(settings, { folder, mayLeave: !isInstalled(services.env) }, workspaces, plan, leave);
  await planTasks(services, settings, source.jobs, plan, leave);
  leave('Past conversations', 'They stay with OpenClaw. What it noted of them is in the workspace.');
  return plan;
}

export async function carryOut({ db }: Needs, { steps }: Plan): Promise<void> {
  for (const { run } of steps) await run();
  if (steps.length > 0) await dropBootstraps(db);
}
