import { formatLocal, type Moment } from '../../base/local-time.ts';
import { NO_REPLY } from '../../base/quiet-answer.ts';
import { listOwnServers } from '../../config/models/providers.ts';
import { signMessage } from '../../people/messages.ts';
import { type Actor, isGroup, OPERATOR } from '../../people/person.ts';
import { choosePrivateSession, findSessionOwner } from '../../people/sessions.ts';
import type { BudgetNotice } from '../../ports/budget.ts';
import type { Using } from '../../ports/feature.ts';
import type { Queryable } from '../../store/database/database.ts';
import { findReminder } from './reminder.ts';
import { noteRunStart, runKey, type TaskRow } from './task-store.ts';

export interface SchedulerServices
  extends Using<'config' | 'env' | 'db' | 'log' | 'sendTo' | 'enqueueTurn' | 'findTurn' | 'readHousehold'> {
  /** Why no model may be called for this person at this time. */
  findStop(payer: string, now: Date): Promise<BudgetNotice | undefined>;
}

interface Attempt {
  dueAt: Date;
  /** Counts from 1. */
  number: number;
}

const LATE_MS = 5 * 60_000;

/** Each key names the task, the due time and the attempt, so a crash before the commit cannot do anything twice. */
export async function startRun(
  services: SchedulerServices,
  transaction: Queryable,
  actor: Actor,
  task: TaskRow,
  attempt: Attempt,
  moment: Moment,
) {
  await noteRunStart(transaction, task.id, { ...attempt, ...(await dispatch(services, actor, task, attempt, moment)) });
}

async function dispatch(
  services: SchedulerServices,
  actor: Actor,
  task: TaskRow,
  { dueAt, number }: Attempt,
  moment: Moment,
) {
  const deliverTo = task.chat ?? ('operator' as const);
  const { person } = actor;
  const key = runKey(task, dueAt);
  const due = `due ${formatLocal(dueAt, moment.timeZone)}`;
  const isLate = moment.now.getTime() - dueAt.getTime() > LATE_MS;
  const reminder = findReminder(task);
  if (reminder) {
    const title = `Reminder${isLate ? ` (${due})` : ''}`;
    await services.sendTo(
      deliverTo,
      task.recipient_id ? signMessage(title, person.name, reminder) : `${title}: ${reminder}`,
      key,
    );
    return { status: 'answered' };
  }
  // A server of the operator's own costs nothing, and may answer whatever the budget says.
  const stop = listOwnServers(services.config).size === 0 && (await services.findStop(person.id, moment.now));
  if (stop) {
    const text = `Task ${task.id} is due but cannot run: ${task.prompt}\n\n${stop.message}`;
    await services.sendTo(person.id === OPERATOR ? 'operator' : deliverTo, text, `task:${task.id}:${stop.key}`);
    return { status: 'refused', detail: stop.message };
  }
  const { id } = await services.enqueueTurn({
    text: composePrompt(task, `${due} ${moment.timeZone}${isLate ? ', running late' : ''}`),
    source: 'task',
    personId: person.id,
    sessionKey: chooseSessionKey(services, actor, task),
    deliverTo,
    quietOnFailure: true,
    idempotencyKey: number === 1 ? key : `${key}:${number}`,
  });
  return { status: 'pending', turnId: id };
}

/** The session in which it was made may be another person's by now: an earlier release ran everyone's in the main one. */
function chooseSessionKey(
  { config }: SchedulerServices,
  { person, owner }: Actor,
  { session_key: key, chat }: TaskRow,
): string {
  if (isGroup(owner)) return owner;
  if (owner === OPERATOR && key && findSessionOwner(key) === OPERATOR) return key;
  return choosePrivateSession(config, person, chat ?? undefined);
}

/** The last answer comes along, since the session that holds it may have ended. */
function composePrompt({ id, prompt, last_answer: lastAnswer }: TaskRow, due: string): string {
  const rules = [
    `Scheduled task ${id}, ${due}. Do it now, without scheduling it again; your reply is sent to the chat.`,
    `If it asks to be told only of a change or a problem, and there is none, reply with exactly ${NO_REPLY}.`,
    lastAnswer && `What you last reported for it: ${JSON.stringify(lastAnswer)}`,
  ];
  return `[${rules.filter(Boolean).join(' ')}]\n${prompt}`;
}
