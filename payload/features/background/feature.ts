import { z } from 'zod';
import { interruptJobs } from '../../agent/background/live-jobs.ts';
import type { Feature } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';
import { handOverJobs, listRunningJobs, moveJobs } from '../../store/jobs.ts';
import type { Needs } from './sub-agent.ts';

const onDemand = { name: 'background', summary: 'hand a long job to a sub-agent; poll or stop jobs' };
const spawnParameters = z.object({
  task: z
    .string()
    .trim()
    .min(1)
    .max(8000)
    .describe('All that it needs to know, since it sees nothing of this conversation'),
});
const jobsParameters = z.object({
  id: z.int().optional().describe('Leave it out to list the jobs'),
  waitSeconds: z.number().min(0).max(60).optional().describe('Wait this long for it to end'),
  stop: z.boolean().optional(),
});

/** Sub-agents, and what they share with the commands that `exec` leaves running. */
export const backgroundFeature: Feature<Needs> = {
  name: 'background',
  moveChat: moveJobs,
  async followPerson(transaction, change) {
    if (change.kind !== 'removed')
      await handOverJobs(transaction, change.id, change.kind === 'merged' ? change.intoId : undefined);
  },
  tools(context) {
    if (context.services.mode !== 'live') return [];
    const spawn = defineTool({
      name: 'sessions_spawn',
      onDemand,
      description:
        'Hand a long job to a sub-agent that has your tools and workspace. This returns at once, and its report goes to this chat when it is done, so do not wait for it.',
      parameters: spawnParameters,
      run: async ({ task }) => (await import('./sub-agent.ts')).spawnSubAgent(context, task),
    });
    const jobs = defineTool({
      name: 'jobs',
      harmless: true,
      onDemand,
      description: 'List the sub-agents and commands in the background, show the output of one, or stop one.',
      parameters: jobsParameters,
      run: async (input, signal) => (await import('./look-at-jobs.ts')).lookAtJobs(context, input, signal),
    });
    return context.source === 'sub-agent' ? [jobs] : [spawn, jobs];
  },
  async start(services) {
    if (services.mode !== 'live') return;
    // An outage must not keep the gateway from starting.
    const left = await listRunningJobs(services.db).catch(() => []);
    if (left.length > 0) await (await import('./recover-jobs.ts')).recoverJobs(services, left);
    return { stop: interruptJobs };
  },
};
