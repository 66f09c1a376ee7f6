import { resolvePath } from '../../base/environment.ts';
import { carryOut, makePlan } from '../../features/import/make-plan.ts';
import { describePlan } from '../../features/import/plan.ts';
import { prepareTask } from '../../features/tasks/task-actions.ts';
import { withServices } from '../../gateway/with-services.ts';
import { prepareHome } from '../../host/workspace/prepare-home.ts';

export interface ImportOptions {
  path: string;
  yes: boolean;
  json?: boolean;
}

/** `clawdie import openclaw` */
export function importHome({ path, yes, json }: ImportOptions): Promise<void> {
  return withServices(async (core) => {
    const services = { ...core, prepareTask: prepareTask.bind(undefined, core) };
    const plan = await makePlan(services, resolvePath(path));
    if (yes) await prepareHome(core).then(() => carryOut(services, plan));
    const next = yes ? 'Stop OpenClaw, and start the gateway anew.' : 'Nothing was changed. To do it, add --yes.';
    const message = `${describePlan(plan, yes)}\n\n${next}`;
    const result = { ok: true, done: yes, steps: plan.steps.map(({ text }) => text), leftOut: plan.leftOut, message };
    console.log(core.redact(json ? JSON.stringify(result) : message));
  });
}
