import { UserError } from '../../../contract/exit-status.ts';
import { clip } from '../../base/format.ts';
import { formatLocal, operatorTimeZone } from '../../base/local-time.ts';
import { actIn } from '../../people/household.ts';
import { findRecipient } from '../../people/messages.ts';
import { type Actor, localEnv, OPERATOR } from '../../people/person.ts';
import type { ChatContext, Using } from '../../ports/feature.ts';
import type { TaskList, When } from '../../ports/tasks.ts';
import type { Queryable } from '../../store/database/database.ts';
import { describeSchedule } from './describe-task.ts';
import { DELAY_PART, parseSchedule } from './schedule.ts';
import { cancelTask, createTask, listTasks, type NewTask } from './task-store.ts';

/** Who asks. Without a session and a chat, a task runs in the main session and answers to the operator. */
export type Asker = Partial<Pick<ChatContext, 'sessionKey' | 'chat'>> & {
  actor: Actor;
  services: Using<'env' | 'db' | 'redact'>;
};

type Needs = Asker['services'] & Using<'readHousehold'>;

const FORMS = {
  in: new RegExp(`^in\\s+((?:${DELAY_PART}\\s*)+)(.*)$`, 'is'),
  at: /^(?:at\s+)?((?:(?:\d+-\d+-\d+|today|tomorrow)(?:T|\s+(?:at\s+)?))?\d+:\d\S*(?:\s+[ap]\.?m\b)?)(.*)$/is,
  cron: /^cron\s+(@\w+|"[^"]*"|'[^']*'|(?:\S+\s+){4}\S+)(.*)$/is,
};

const USAGE = [
  'in 20m Remind me to call back',
  'at 18:30 Check the oven',
  'at tomorrow 09:00 Draft the invoice',
  'cron 30 8 * * 1-5 Summarise my notes',
  'for NAME at 18:00 Feed the cat',
  'list',
  'cancel 3',
];

/** What follows `/task` or `clawdie task`, which is `prefix`. */
export async function runTaskWords(words: string, asker: Asker, prefix: string): Promise<string> {
  const [, to, text = ''] = /^(?:for\s+(\S+)\s+)?(.*)$/is.exec(words.trim()) ?? [];
  if (/^list$/i.test(text)) return describeActive(asker);
  const id = /^cancel\s+#?(\d+)$/i.exec(text)?.[1];
  if (id) return cancel(Number(id), asker);
  for (const [form, pattern] of Object.entries(FORMS)) {
    const [, when, prompt = ''] = pattern.exec(text) ?? [];
    if (when)
      return schedule({ [form]: when.replace(/["']/g, '').replace(/\s+(at\s+)?/gi, ' '), prompt, for: to }, asker);
  }
  throw new UserError(['Write it like one of these:', ...USAGE.map((line) => `${prefix} ${line}`)].join('\n'));
}

/** The dashboard and the command line are the operator's. */
export async function askAsOperator(services: Needs): Promise<Asker> {
  const household = await services.readHousehold();
  return { services, actor: actIn(household, household[0]) };
}

export function offerTasks(services: Needs): TaskList {
  return {
    list: () => listTasks(services.db, OPERATOR),
    schedule: async (wanted) => schedule(wanted, await askAsOperator(services)),
    cancel: (id) => cancelTask(services.db, OPERATOR, id),
  };
}

/** Throws for a schedule that cannot be kept. The result makes the task, for the operator. */
export async function prepareTask(services: Needs, task: NewTask) {
  const asker = await askAsOperator(services);
  const moment = { now: new Date(), timeZone: findTimeZone(asker) };
  parseSchedule(task, moment);
  return (db: Queryable) => createTask(db, asker.actor, task, moment);
}

export function findTimeZone({ services, actor }: Asker): string {
  return operatorTimeZone({ env: localEnv(services.env, actor) });
}

export async function schedule(wanted: When & { prompt: string; plain?: boolean; for?: string }, asker: Asker) {
  const { services, actor, sessionKey, chat } = asker;
  const moment = { now: new Date(), timeZone: findTimeZone(asker) };
  const to = wanted.for ? findRecipient(actor, wanted.for) : undefined;
  // Only words go to another person. A turn in their chat would work with the author's things.
  const place =
    to && to.recipient.id !== actor.owner ? { plain: true, chat: to.chat, recipientId: to.recipient.id } : { chat };
  const task = await createTask(services.db, actor, { ...wanted, sessionKey, ...place }, moment);
  const kind = task.plain ? ' It is a plain reminder, which needs no model.' : '';
  return `Task ${task.id} is scheduled${to ? ` for ${to.recipient.name}` : ''}: ${describeSchedule(task, moment.timeZone)} (${moment.timeZone}).${kind}`;
}

export async function cancel(id: number, { services, actor }: Asker): Promise<string> {
  const task = await cancelTask(services.db, actor.owner, id);
  if (!task) throw new UserError(`No active task has the number ${id}. The task list shows the numbers.`);
  return `Task ${id} is cancelled: ${clip(services.redact(task.prompt), 200)}`;
}

export async function describeActive(asker: Asker): Promise<string> {
  const { services, actor } = asker;
  const timeZone = findTimeZone(asker);
  const lines = (await listTasks(services.db, actor.owner))
    .filter(({ status }) => status === 'active')
    .map((task) => `Task ${task.id}, ${describeSchedule(task, timeZone)}: ${clip(services.redact(task.prompt), 200)}`);
  const clock = `It is ${formatLocal(new Date(), timeZone)} in ${timeZone}.`;
  return [...(lines.length > 0 ? lines : ['No task is scheduled.']), clock].join('\n');
}
