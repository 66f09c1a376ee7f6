import { z } from 'zod';
import { operatorTimeZone } from '../../base/local-time.ts';
import { repeat } from '../../base/repeat.ts';
import { may } from '../../people/rights.ts';
import type { Feature, Using } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';
import { followTimeZone, runDueTasks } from './scheduler.ts';
import type { SchedulerServices } from './start-run.ts';
import { cancel, describeActive, findTimeZone, runTaskWords, schedule } from './task-actions.ts';
import { adoptTasks, followPerson, moveTasks, TASK_MIGRATIONS } from './task-store.ts';

const POLL_MS = 2000;

export const tasksFeature: Feature<SchedulerServices & Using<'mode' | 'redact'>> = {
  name: 'tasks',
  migrations: TASK_MIGRATIONS,
  forgets: {
    tasks: { owner: 'owner', words: ['prompt', 'last_detail', 'last_answer'], at: 'created_at', label: 'task' },
  },
  moveChat: moveTasks,
  followPerson,
  commands: [
    {
      name: 'task',
      description: 'Schedule, list or cancel a task',
      run: (argument, context) => runTaskWords(argument, context, '/task'),
    },
  ],
  tools: (context) => [
    defineTool({
      name: 'schedule_task',
      // A task could start further sub-agents, and would outlast this one's time.
      mode: context.source === 'sub-agent' ? 'deny' : undefined,
      description: `Schedule a reminder or a job, once or repeatedly. When a job is due you get the prompt, and your reply goes to this chat. For a reminder, set plain. Give exactly one of at, in and cron. Times are in ${findTimeZone(context)}.`,
      parameters: z.object({
        prompt: z.string().describe('What to do then. It must make sense without this conversation.'),
        plain: z
          .boolean()
          .optional()
          .describe(
            'True when there is nothing to look up or do: the prompt is then the very words to send, such as "Call the dentist", and arrives even when you cannot be reached.',
          ),
        at: z.string().optional().describe('"18:30", "tomorrow 09:00" or "YYYY-MM-DD HH:MM"'),
        in: z.string().optional().describe('A delay: "20m", "1h30m", "2d"'),
        cron: z.string().optional().describe('Five fields: "30 8 * * 1-5"'),
        ...(context.actor.others.length > 0 &&
          may(context.actor, 'message') && {
            for: z
              .string()
              .optional()
              .describe('The name of someone else of the household, who is then sent the prompt as a reminder'),
          }),
      }),
      run: (input) => schedule(input as Parameters<typeof schedule>[0], context),
    }),
    defineTool({
      name: 'list_tasks',
      harmless: true,
      description: 'List the scheduled tasks, and tell the local date and time.',
      parameters: z.object({}),
      run: () => describeActive(context),
    }),
    defineTool({
      name: 'cancel_task',
      description: 'Cancel a scheduled task by its number.',
      parameters: z.object({ id: z.int() }),
      run: ({ id }) => cancel(id, context),
    }),
  ],
  restartsFor: ['TIMEZONE'],
  async start(services) {
    await adoptTasks(services.db, await services.readHousehold());
    if (services.mode !== 'live') return;
    await followTimeZone(services.db, { now: new Date(), timeZone: operatorTimeZone(services) });
    return repeat(
      () => runDueTasks(services),
      POLL_MS,
      (error) => services.log.warn('Could not look for due tasks', error),
    );
  },
};
