import { randomUUID } from 'node:crypto';
import { findJobChat, showOnDashboard } from '../../agent/background/announce-end.ts';
import { runBeside } from '../../agent/background/live-jobs.ts';
import { describeToolCall } from '../../agent/describe-tool-call.ts';
import { runTurn, type TurnObserver } from '../../agent/run-turn.ts';
import { clip, formatDuration } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { keepWriting } from '../../chat/queue/outage.ts';
import { fromAnswer, post } from '../../chat/queue/parcels.ts';
import { findActor, NOBODY } from '../../chat/queue/requests.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import { type ForModels, type ForPosting, type Handed, sessionLock } from '../../ports/core.ts';
import type { ToolContext } from '../../ports/feature.ts';
import { readChatSettings } from '../../store/chat-settings.ts';
import type { Request, TurnResult } from '../../store/inbox.ts';
import { endJob, insertJob, type Job, type NewJob, noteOpenCall } from '../../store/jobs.ts';
import { noteNotice } from '../../store/outbox.ts';
import { makeWary, openSideSession, SIDE_PREFIX } from '../../store/sessions/session-store.ts';

export type Needs = Handed<ForPosting | ForModels | 'redactor' | 'vault' | 'running' | 'sendTo' | 'readHousehold'>;

const BRIEFING =
  'You are a sub-agent. Do this job by yourself, since nobody can answer you. Your last message is sent to the chat as the result, so make it complete.';
const RESUMING = 'A restart interrupted you. Go on from where you were, and repeat nothing that is done. The job was:';
/** After a restart, a call of one of these can be made again without harm. */
const ONLY_LOOK = ['read', 'web_search', 'web_fetch', 'memory_search', 'skill', 'load_tools', 'jobs'];

/** Resolves to what the model is told. */
export async function spawnSubAgent(context: ToolContext<Needs>, task: string): Promise<string> {
  const { services: core, actor, sessionKey, chat } = context;
  const { maxConcurrent, runTimeoutSeconds } = core.config.agents.defaults.subagents;
  const wanted: NewJob = {
    ...{ kind: 'sub-agent', text: core.redact(task), handle: SIDE_PREFIX + randomUUID() },
    ...{ personId: actor.person.id, owner: actor.owner, sessionKey, chat },
  };
  const job = await core.db.transaction(async (client) => {
    await openSideSession(client, sessionKey, wanted.handle);
    if (context.isWary()) await makeWary(client, wanted.handle);
    return insertJob(client, wanted, maxConcurrent);
  });
  runSubAgent(core, job, runTimeoutSeconds);
  return `It runs as job ${job.id}, for at most ${formatDuration(runTimeoutSeconds * 1000)}. Say so, and that "/stop ${job.id}" stops it.`;
}

/** Its turn has the key of the conversation that asked, and so that one's rights and files, but a session of its own. */
export function runSubAgent(core: Needs, job: Job, timeoutSeconds: number): void {
  runBeside(core, job, async ({ controller }) => {
    const lock = sessionLock(job.handle);
    const result = await core.db.locks
      .acquire(lock, Infinity, controller.signal)
      .then(() => work(core, job, timeoutSeconds, controller.signal))
      .catch((error): TurnResult => ({ status: 'failed', text: describeError(error) }));
    try {
      if (result.status !== 'interrupted') await report(core, job, result);
    } finally {
      await core.db.locks.release(lock);
    }
  });
}

async function work(core: Needs, job: Job, timeoutSeconds: number, signal: AbortSignal): Promise<TurnResult> {
  const { id, sessionKey, personId } = job;
  const request: Request = {
    ...{ source: 'sub-agent', via: `sub-agent ${id}`, personId, deliverTo: job.chat ?? undefined },
    sideSession: job.handle,
    text: `[Job ${id}. ${job.attempts > 1 ? RESUMING : BRIEFING}]\n${job.text}`,
  };
  const actor = await findActor(core, sessionKey, request);
  if (!actor) return { ...NOBODY, status: 'stopped' };
  const note = (call: string | null) => keepWriting(core, () => noteOpenCall(core.db, id, call));
  const observer: TurnObserver = {
    async see(event) {
      if (event.type === 'tool_start' && !ONLY_LOOK.includes(event.name))
        await note(describeToolCall(event.name, event.arguments));
      // A call that the shutdown has broken off has a result too, but not its own.
      if (event.type === 'message' && event.message.role === 'toolResult' && !signal.aborted) await note(null);
    },
  };
  return runTurn(core, {
    ...{ actor, sessionKey, observer, timeoutSeconds, signal },
    messages: [{ id: job.handle, request, createdAt: new Date() }],
    settings: await readChatSettings(core.db, sessionKey),
  });
}

/** Ends the job and posts its report in one transaction, so that a crash leaves both or neither. */
async function report(core: Needs, job: Job, { status, text, isWary }: TurnResult): Promise<void> {
  const { id, sessionKey } = job;
  const result = core.redact(text.trim() || 'It ended without a report.');
  const isDone = status === 'answered';
  const whole = `Job ${id} ${isDone ? 'is done' : 'could not be finished'}: ${clip(job.text, 100)}\n\n${result}`;
  const root = isDone && (await findWorkspace(core, sessionKey)).root;
  const parcels = root ? fromAnswer(whole, root, undefined, isWary) : [{ text: whole }];
  const forModel = (words: string) => (isWary ? markStrangers(words) : words);
  const home = await keepWriting(core, () => findJobChat(core, job));
  const address = await keepWriting(core, () =>
    core.db.transaction(async (client) => {
      const ended = await endJob(client, id, { status, result: forModel(result) });
      // `/stop` has had its own answer.
      const chat = ended && status !== 'stopped' ? (ended.chat ?? home) : undefined;
      if (chat) await post(core, chat, parcels, client).then(() => noteNotice(client, chat, forModel(whole)));
      return chat;
    }),
  );
  if (address) core.events.emit('posted', address);
  if (status !== 'stopped') showOnDashboard(core, job, whole, isWary);
}
