import { z } from 'zod';
import { isDay, operatorTimeZone } from '../../base/local-time.ts';
import { localEnv } from '../../people/person.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { Desk } from './agenda.ts';
import type { Edit } from './edits.ts';

const onDemand = { name: 'calendar', summary: "list, add, move and cancel the user's appointments; find free time" };

const HOUR = /^([01]\d|2[0-3]):[0-5]\d$/;
const day = z.string().refine(isDay, 'Write a day as YYYY-MM-DD');
const days = { from: day.describe('The first day, YYYY-MM-DD'), to: day.optional().describe('The last day') };
const hour = z
  .string()
  .refine((text) => HOUR.test(text), 'Write a time as HH:MM')
  .optional();
const time = z
  .string()
  .refine(
    (text) => isDay(text.slice(0, 10)) && /^([ T]([01]\d|2[0-3]):[0-5]\d(:00)?)?$/.test(text.slice(10)),
    'Write YYYY-MM-DD HH:MM, or YYYY-MM-DD for a whole day',
  );
const id = z.string().describe('From calendar_list');
const fields = {
  start: time.describe('"YYYY-MM-DD HH:MM", or only the day for an all-day event'),
  end: time.optional().describe('Likewise. For an all-day event, its last day'),
  timeZone: z.string().optional().describe("Only if the times are not in the user's"),
  location: z.string().max(300).optional(),
  notes: z.string().max(4000).optional(),
};

/** The code behind them is loaded at the first call. */
export function createCalendarTools(desk: Desk): Tool[] {
  const timeZone = operatorTimeZone({ env: localEnv(desk.services.env, desk.actor) });
  const readers = [
    defineTool({
      name: 'calendar_list',
      description: `List the events of some days, in ${timeZone}.`,
      harmless: true,
      parameters: z.object({ ...days, words: z.string().optional().describe('Only events with all of these') }),
      run: async (wish, signal) => (await import('./agenda.ts')).listAgenda(desk, wish, signal),
    }),
    defineTool({
      name: 'calendar_free',
      description: 'Find the free stretches of some days.',
      harmless: true,
      parameters: z.object({
        ...days,
        minutes: z.int().min(1).max(1440).optional().describe('The shortest that will do. Default 30'),
        earliest: hour.describe('Default 08:00'),
        latest: hour.describe('Default 20:00'),
      }),
      run: async (wish, signal) => (await import('./free-time.ts')).findFreeTime(desk, wish, signal),
    }),
  ];
  const loadEdits = () => import('./edits.ts');
  const writers = [
    defineEdit(
      'calendar_add',
      'Add an event. It lasts an hour, or a day, unless it has an end.',
      z.object({
        title: z.string().min(1).max(300),
        ...fields,
        repeat: z.string().optional().describe('An RRULE, such as FREQ=WEEKLY;BYDAY=TU;COUNT=10'),
        remindMinutes: z.int().min(0).max(40_320).optional(),
        invite: z
          .array(z.string().refine((text) => z.regexes.html5Email.test(text), 'Give a bare mail address'))
          .max(30)
          .optional(),
        calendar: z.string().optional().describe('Only if the user names one'),
      }),
      async (wish, signal) => (await loadEdits()).planAddition(desk, wish, signal),
    ),
    defineEdit(
      'calendar_change',
      'Move or edit an event. Give only what changes; a new start keeps the length.',
      z.object({
        ...{ id, title: z.string().min(1).max(300).optional(), ...fields, start: fields.start.optional() },
        scope: z
          .enum(['this', 'all'])
          .optional()
          .describe('Of a repeating event. With all, give the new times of the one with this id'),
      }),
      async (wish, signal) => (await loadEdits()).planChange(desk, wish, signal),
    ),
    defineEdit(
      'calendar_cancel',
      'Cancel an event.',
      z.object({
        id,
        scope: z.enum(['this', 'following', 'all']).optional().describe('Of a repeating event. Default this'),
      }),
      async (wish, signal) => (await loadEdits()).planCancellation(desk, wish, signal),
    ),
  ];
  return [...readers, ...(desk.sources.some(({ kind }) => kind === 'caldav') ? writers : [])].map((tool) => ({
    ...tool,
    onDemand,
  }));
}

/** A call that need not ask runs right after its preview, with the plan that the preview made. */
function defineEdit<Schema extends z.ZodObject>(
  name: string,
  description: string,
  parameters: Schema,
  plan: (wish: z.output<Schema>, signal: AbortSignal) => Promise<Edit>,
): Tool {
  let previewed: { key: string; edit: Edit } | undefined;
  return defineTool({
    ...{ name, description, parameters, changes: 'elsewhere' },
    async preview(wish, signal) {
      previewed = { key: JSON.stringify(wish), edit: await plan(wish, signal) };
      return previewed.edit;
    },
    async run(wish, signal) {
      const ready = previewed?.key === JSON.stringify(wish) ? previewed.edit : undefined;
      previewed = undefined;
      return (ready ?? (await plan(wish, signal))).apply();
    },
  });
}
