import { z } from 'zod';
import { describeError } from '../../base/logger.ts';
import { findOperator } from '../../chat/channels/kinds.ts';
import { findOtherAgent } from '../../config/agents.ts';
import type { LoadedConfig } from '../../config/load.ts';
import { mainSession } from '../../people/sessions.ts';
import type { When } from '../../ports/tasks.ts';
import { readState, writeState } from '../../store/database/state.ts';
import type { Needs } from './needs.ts';
import type { Plan } from './plan.ts';
import type { Leave } from './reshape-config.ts';

const jobSchema = z.object({
  id: z.string(),
  name: z.string().default('without a name'),
  enabled: z.boolean().default(true),
  /** OpenClaw's own chores have one. */
  declarationKey: z.string().optional(),
  agentId: z.string().nullish(),
  schedule: z
    .object({ expr: z.string(), tz: z.string(), everyMs: z.number(), at: z.string(), atMs: z.number() })
    .partial(),
  payload: z.object({ message: z.string(), text: z.string() }).partial(),
  delivery: z.object({ to: z.string().optional() }).optional(),
});

type Job = z.infer<typeof jobSchema>;

export async function planTasks(services: Needs, settings: LoadedConfig, jobs: unknown[], plan: Plan, leave: Leave) {
  const { config, env } = settings;
  for (const job of jobs.map((given) => jobSchema.safeParse(given).data)) {
    if (!job) leave('A scheduled job', 'Its form is unknown.');
    if (!job || job.declarationKey) continue;
    const [what, mark] = [`The job "${job.name}"`, `imported:${job.id}`];
    if (await readState(services.db, mark)) continue;
    try {
      const prompt = job.payload.message ?? job.payload.text;
      const to = job.delivery?.to?.replace(/^(telegram|tg|discord|whatsapp):/, '');
      if (!job.enabled) throw new Error('It is turned off.');
      if (!prompt) throw new Error('It runs a command, and a task gives the assistant words.');
      if (to && to !== findOperator(settings)?.chatId)
        throw new Error('It answers in another chat. Make it there with /task.');
      const when = toWhen(job);
      const task = {
        ...when,
        prompt: services.redact(prompt),
        sessionKey: mainSession(config, findOtherAgent(config, job.agentId ?? '')),
      };
      const add = await services.prepareTask(task);
      const zone = when.cron && job.schedule.tz && job.schedule.tz !== env.TIMEZONE;
      plan.steps.push({
        text: `${what}, as a task: ${when.cron ?? when.at}${zone ? `. Its hours were those of ${job.schedule.tz}, and will be this machine's` : ''}`,
        run: () => services.db.transaction((client) => add(client).then(() => writeState(client, mark, true))),
      });
    } catch (error) {
      leave(what, describeError(error));
    }
  }
}

function toWhen({ schedule: { expr, everyMs, at, atMs } }: Job): When {
  if (expr) return { cron: expr };
  if (!everyMs) return { at: new Date(at ?? atMs ?? 0).toISOString() };
  const [minutes, hours] = [everyMs / 60_000, everyMs / 3_600_000];
  if (Number.isInteger(minutes) && minutes < 60 && 60 % minutes === 0) return { cron: `*/${minutes} * * * *` };
  if (Number.isInteger(hours) && hours < 24 && 24 % hours === 0) return { cron: `0 */${hours} * * *` };
  throw new Error('Its interval has no time of day to go by. Make it anew with /task cron.');
}
