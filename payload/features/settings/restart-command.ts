import { warnOfUnlocking } from '../../../contract/update-status.ts';
import { describeError } from '../../base/logger.ts';
import { pause } from '../../base/timing.ts';
import { may } from '../../people/rights.ts';
import type { Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { readUpdateStatus } from '../../reporting/update-state.ts';
import { deleteState, writeState } from '../../store/database/state.ts';
import { listWaitingChats } from '../../store/outbox.ts';
import { insertQuestion, type Question } from '../../store/people/questions.ts';
import { askMachine, hasMachine } from './ask-machine.ts';
import type { Context, Needs } from './needs.ts';
import { RESTART_STATE, type Restart } from './unasked.ts';

/** For the last message to leave. A chat that cannot be reached must not hold up the restart that may cure it. */
const MOST_WAITS = 10;
/** A restart that has begun may end hostd before it answers. It would end this process too within this time. */
const DOUBT_MS = 3000;

export async function askToRestart({ services, actor }: Context): Promise<Reply> {
  if (!hasMachine(services.env)) return 'I can restart only on a machine that Clawdie installed.';
  const choices = ['assistant', 'machine', 'cancel'];
  const question = await insertQuestion(
    services.db,
    { kind: 'restart', personId: actor.person.id, subject: {}, choices },
    10,
  );
  const text =
    'What shall I restart? The assistant is back within a minute, and the whole machine takes a few. A reply that I am working on is cut short, and messages that you send meanwhile will wait.';
  return {
    text: [text, ...warnOfUnlocking(await readUpdateStatus(services.paths))].join('\n\n'),
    buttons: offerChoices(question, { assistant: 'The assistant', machine: 'The machine' }),
  };
}

export async function restart({ answer }: Question, { services, actor, chat }: Context): Promise<Reply> {
  if (answer === 'cancel' || !may(actor, 'admin')) return 'I am not restarting.';
  const wanted: Restart = { what: answer as Restart['what'], at: Date.now(), chat };
  await writeState(services.db, RESTART_STATE, wanted);
  order(services, wanted).catch((error) => services.log.warn('Cannot restart', error));
  return `I am restarting ${answer === 'machine' ? 'the machine' : 'now'}, and will write when I am back.`;
}

async function order(services: Needs, { what, chat }: Restart): Promise<void> {
  const { db } = services;
  for (let waits = 0; waits < MOST_WAITS; waits += 1) {
    await pause(1000);
    if ((await listWaitingChats(db)).length === 0) break;
  }
  try {
    await askMachine(services, { action: 'restart', what });
  } catch (error) {
    await pause(DOUBT_MS);
    await deleteState(db, RESTART_STATE);
    await services.sendTo(chat ?? 'operator', `I could not restart the ${what}. ${describeError(error)}`);
  }
}
