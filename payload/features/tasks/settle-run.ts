import { clip, formatDuration, shorten } from '../../base/format.ts';
import { isQuietAnswer, NO_REPLY } from '../../base/quiet-answer.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import type { Queryable } from '../../store/database/database.ts';
import { toStorable } from '../../store/database/state.ts';
import type { TurnResult } from '../../store/inbox.ts';
import { hasStartedTools } from '../../store/inbox.ts';
import type { SchedulerServices } from './start-run.ts';
import { noteRunEnd, type TaskRow } from './task-store.ts';

/** The pause before each further attempt. */
const RETRY_MS = [5000, 30_000, 2 * 60_000, 10 * 60_000, 30 * 60_000];
/** A short outage passes unnoticed. After this many attempts the chat gets the task's own words, which may be urgent. */
const TELL_AFTER = 3;
const ANSWER_KEPT = 2000;

/** Notes how a run's turn ended. A failure is tried again, unless a tool had started and may have done something. */
export async function settleRun(services: SchedulerServices, transaction: Queryable, task: TaskRow, now: Date) {
  const lost: TurnResult = { status: 'interrupted', text: 'Its result was lost.' };
  const result = (await services.findTurn(task.last_turn_id ?? '')) ?? lost;
  if (result === 'pending') return;
  const isQuiet = result.status === 'answered' && isQuietAnswer(result.text);
  const kept = toStorable(shorten(result.text, ANSWER_KEPT));
  const answer = result.status === 'answered' && !isQuiet ? (result.isWary ? markStrangers(kept) : kept) : null;
  const hasFailed = !['answered', 'stopped'].includes(result.status) && task.status !== 'cancelled';
  const retryAt = hasFailed ? await handleFailure(services, task, result, now, result !== lost) : undefined;
  const detail = isQuiet ? NO_REPLY : clip(result.text, 300);
  await noteRunEnd(transaction, task.id, { status: result.status, detail, retryAt, answer });
}

/** Resolves to the time of the next attempt, if there is one. */
async function handleFailure(
  services: SchedulerServices,
  task: TaskRow,
  result: TurnResult,
  now: Date,
  isKnown: boolean,
) {
  const usedTools = await hasStartedTools(services.db, task.last_turn_id);
  // The chat has been told already which tools a crash cut short.
  if (usedTools && result.status === 'interrupted') return undefined;
  const pauseMs = RETRY_MS[task.attempts - 1] ?? Infinity;
  const retryAt = now.getTime() + pauseMs;
  const willRetry =
    isKnown && !usedTools && result.status !== 'refused' && retryAt < (task.next_run_at?.getTime() ?? Infinity);
  if (willRetry && task.attempts !== TELL_AFTER) return new Date(retryAt);

  const ending = usedTools ? 'It had begun to use tools, so I will not repeat it.' : 'I have stopped trying.';
  const outlook = willRetry ? `I will try again in ${formatDuration(pauseMs)}.` : ending;
  const text = `Task ${task.id} is due, but I could not do it: ${task.prompt}\n\n${result.text}\n\n${outlook}`;
  // By the hour, so that a task that runs every minute does not flood the chat during an outage.
  const hour = task.last_due_at?.toISOString().slice(0, 13);
  const key = `task:${task.id}:${task.created_at.toISOString()}:${hour}:${willRetry ? 'delayed' : 'failed'}`;
  await services.sendTo(task.chat ?? 'operator', text, key);
  return willRetry ? new Date(retryAt) : undefined;
}
