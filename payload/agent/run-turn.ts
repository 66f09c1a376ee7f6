import { describeError } from '../base/logger.ts';
import { redactDeep } from '../base/redactor.ts';
import { followSignal } from '../base/timing.ts';
import { type Actor, OPERATOR } from '../people/person.ts';
import type { ForModels, Handed } from '../ports/core.ts';
import type { Reply } from '../ports/delivery.ts';
import type { RuntimeEvent } from '../ports/runtime.ts';
import type { ChatSettings } from '../store/chat-settings.ts';
import { insist } from '../store/database/insist.ts';
import type { Request, TurnResult } from '../store/inbox.ts';
import { loadHistory } from '../store/sessions/history.ts';
import { type OpenSession, saveResumeIds } from '../store/sessions/session-store.ts';
import { readTranscript, type TranscriptContent } from '../store/sessions/transcript.ts';
import { askFirst, runApproved } from './approvals.ts';
import { enterAgent } from './as-agent.ts';
import { chooseSession } from './choose-session.ts';
import { type Arrival, composePrompt } from './compose-prompt.ts';
import { chooseRuntime, equip } from './equip.ts';
import { CallRefused, checkGates, recordUsage, Unanswered } from './metering.ts';
import { recordFailure, recordLine } from './record-turn.ts';
import { createReply } from './reply.ts';
import { buildSystemPrompt } from './system-prompt.ts';
import { type Journal, openJournal } from './undo.ts';
import { watchForStrangers } from './wariness.ts';

type Needs = Handed<ForModels | 'redactor' | 'vault' | 'running' | 'sendTo' | 'readHousehold'>;

export interface TurnObserver {
  see(event: RuntimeEvent): Promise<void>;
  /** Called before anything is said that a stranger may have steered. */
  onWary?(): void;
  sendAfterAnswer?(reply: Reply): void;
  hasSteering?(): Promise<boolean>;
  takeSteering?(): Promise<Arrival[]>;
}

export interface Turn {
  actor: Actor;
  sessionKey: string;
  /** In place of the key's current session. */
  session?: OpenSession;
  /** At least one. The first says where the turn came from. */
  messages: Arrival[];
  settings: ChatSettings;
  observer: TurnObserver;
  timeoutSeconds?: number;
  /** For a turn that runs beside the key's own, in a side session whose id names the lock. Only this stops it. */
  signal?: AbortSignal;
}

/** Runs one turn, with any runtime, and says how it ended. The caller holds the session's lock. */
export async function runTurn(gateway: Needs, turn: Turn): Promise<TurnResult & { sessionId?: string }> {
  const core = enterAgent(gateway, turn.sessionKey);
  const { sessionKey, timeoutSeconds = core.config.agents.defaults.timeoutSeconds } = turn;
  const { controller, release } = followSignal(turn.signal ?? core.stopping);
  const { signal } = controller;
  const timer = setTimeout(() => controller.abort('timeout'), timeoutSeconds * 1000);
  if (!turn.signal) core.running.set(sessionKey, controller);
  const { request } = turn.messages[0] as Arrival;
  let session: OpenSession | undefined;
  try {
    const choice = { sessionKey, signal, named: turn.session, request };
    session = await insist(() => chooseSession(core, choice), signal);
    const journal = openJournal(core, request);
    const blank = turn.messages.every(({ request }) => request.reset && !request.text && !request.attachment);
    const text = blank
      ? 'Started a new session.'
      : await converse(core, turn, session, signal, journal).finally(journal.close);
    return { status: 'answered', text, sessionId: session.id, isWary: session.isWary || undefined };
  } catch (error) {
    const { status, text } = redactDeep(explainEnd(error, signal, timeoutSeconds), core.redact);
    // An interrupted turn is not over: the next start runs it again, or gives it up.
    if (session && status !== 'interrupted') await recordFailure(core, session, request, text);
    if (error instanceof Unanswered) await tellOperator(core, turn.actor, request, error);
    return { status, text, sessionId: session?.id };
  } finally {
    clearTimeout(timer);
    release();
    if (!turn.signal) core.running.delete(sessionKey);
  }
}

/** The operator sees neither another person's failed turn nor a heartbeat's. */
async function tellOperator(core: Needs, actor: Actor, { source }: Request, { outage, message }: Unanswered) {
  if (!outage || (actor.person.id === OPERATOR && source !== 'heartbeat')) return;
  const what = source === 'heartbeat' ? 'go through my checklist' : `answer ${actor.person.name}`;
  await core
    .notifyOperator(`I could not ${what}. ${message}`, `unanswered:${outage}`)
    .catch((error) => core.log.warn('Cannot tell the operator that no model replies', error));
}

function explainEnd(error: unknown, signal: AbortSignal, timeoutSeconds: number): TurnResult {
  if (signal.reason === 'stop') return { status: 'stopped', text: 'Stopped.' };
  if (signal.reason === 'timeout')
    return { status: 'failed', text: `The turn timed out after ${timeoutSeconds} s, and was stopped.` };
  if (signal.aborted) return { status: 'interrupted', text: 'The turn was interrupted.' };
  if (error instanceof CallRefused) return { status: 'refused', text: error.message };
  return { status: 'failed', text: `I could not answer. ${describeError(error)}` };
}

async function converse(
  core: Needs,
  turn: Turn,
  session: OpenSession,
  signal: AbortSignal,
  journal: Journal,
): Promise<string> {
  const { actor, observer, settings } = turn;
  const payer = actor.person.id;
  const request: Request = (turn.messages[0] as Arrival).request;
  const reply = createReply(request);

  const record = (content: TranscriptContent) =>
    recordLine(core, session, request, content).catch((error) => {
      // Off an installed machine the workspace shares a disk with the transcripts. The answer may help to free it.
      if (error.code !== 'ENOSPC' && error.code !== 'EDQUOT') throw error;
      reply.see({ type: 'remark', text: 'The disk is full, so I will not remember this exchange.' });
    });
  const strangers = watchForStrangers(core.db, session, observer.onWary);
  const isWary = () => session.isWary;
  const prepare = async () => {
    const equipment = await equip(core, actor, session.key, request, isWary, observer.sendAfterAnswer);
    return { ...equipment, tools: strangers.watch(journal.watch(equipment.workspace, equipment.tools)) };
  };
  const prompt = await composePrompt(core, actor, turn.messages);
  await strangers.seePrompt(prompt, turn.messages);
  const early = request.approved && (await prepare());
  if (early && request.approved)
    prompt.text += `\n${await runApproved(early.tools, request.approved, signal, observer.see)}`;
  const history = await loadHistory(core.paths.sessions, session.id);
  const last = history.at(-1);
  const isRepeat = last?.role === 'user' && last.text === prompt.text;
  if (isRepeat) history.pop();
  // A turn that is run again after a crash has already written its prompt. One that follows a failure has not.
  const isWritten = isRepeat && (await readTranscript(core.paths.sessions, session.id, 1))[0]?.type !== 'failure';
  if (!isWritten) await record({ type: 'message', message: prompt });

  const { host, workspace, files, skills, isNew, tools: unguarded } = early ?? (await prepare());
  // An earlier release may have given this session the operator's files.
  if (isNew) session.bootstrap = null;
  const remark = (text: string) => reply.see({ type: 'remark', text });
  const tools = askFirst(core, unguarded, { actor, sessionKey: session.key, request, remark, isWary });
  const runtime = await chooseRuntime(core, actor, session.isWary);
  if (runtime.name !== 'embedded') await journal.begin(workspace, signal);
  async function emit(given: RuntimeEvent): Promise<void> {
    const event = given.type.startsWith('text_') ? given : redactDeep(given, core.redact);
    if (event.type === 'usage')
      await insist(() => recordUsage(core, payer, session, request.source, event.usage), core.stopping);
    if (event.type === 'compaction') await (await import('./memory/save-notes.ts')).saveNotes(core, session, signal);
    if (event.type === 'message' || event.type === 'compaction' || event.type === 'omission') await record(event);
    reply.see(event);
    await observer.see(event);
  }
  const usableSkills =
    runtime.name === 'embedded'
      ? skills.filter(({ requires }) => requires.tools.every((needed) => tools.some(({ name }) => name === needed)))
      : await (await import('./skills/offer-to-cli.ts')).offerSkillsToCli(core, host, workspace, files);
  const { thinkingDefault } = core.config.agents.defaults;
  await runtime.runTurn({
    ...{ prompt, history, tools, host, signal, emit },
    sessionId: session.id,
    workspace: workspace.root,
    systemPrompt: await buildSystemPrompt(core, {
      ...{ session, actor, workspace, tools },
      request: { ...request, text: prompt.text },
      skills: usableSkills.filter(({ isListed }) => isListed),
    }),
    thinking: settings.thinking ?? (thinkingDefault === 'off' ? undefined : thinkingDefault),
    writeFile: files.write,
    model: settings.model,
    resumeId: session.resumeIds[runtime.name],
    saveResumeId(id) {
      session.resumeIds[runtime.name] = id;
      return insist(() => saveResumeIds(core.db, session), signal);
    },
    beforeModelCall: (call) => insist(() => checkGates(core, payer, call), signal),
    hasSteering: () => insist(async () => (await observer.hasSteering?.()) ?? false, signal),
    async takeSteering() {
      const arrivals = (await insist(async () => observer.takeSteering?.(), signal)) ?? [];
      if (arrivals.length === 0) return [];
      const message = await composePrompt(core, actor, arrivals);
      await strangers.seePrompt(message, arrivals);
      await record({ type: 'message', message });
      return [message];
    },
  });
  signal.throwIfAborted();
  const closing = reply.writeClosing(runtime.name);
  if (closing) {
    await emit({ type: 'text_delta', text: closing });
    await emit({ type: 'text_end' });
    await emit({ type: 'message', message: { role: 'assistant', text: closing } });
  }
  return reply.read();
}
