import { UserError } from '../../../contract/exit-status.ts';
import { enterAgent } from '../../agent/as-agent.ts';
import { describeToolCall } from '../../agent/describe-tool-call.ts';
import { recordFailure } from '../../agent/record-turn.ts';
import { runTurn, type Turn, type TurnObserver } from '../../agent/run-turn.ts';
import { dropQuietTokens, isQuietAnswer } from '../../base/quiet-answer.ts';
import { followSignal } from '../../base/timing.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import type { ForModels, ForPosting, Handed } from '../../ports/core.ts';
import type { ChatSettings } from '../../store/chat-settings.ts';
import { toStorable } from '../../store/database/state.ts';
import type { TurnResult } from '../../store/inbox.ts';
import { claimRows, type InboxRow, isFromPerson, listRows, noteToolStart, type Request } from '../../store/inbox.ts';
import type { Parcel } from '../../store/outbox.ts';
import { findNothingTaken, takeAttachments } from '../media/take-attachments.ts';
import { createBlockStream } from './block-stream.ts';
import { keepWriting } from './outage.ts';
import { fromAnswer, fromReply, post } from './parcels.ts';
import { findReady, pickCompanions } from './pick-batch.ts';
import { findActor, finishRows, NOBODY } from './requests.ts';
import { showProgress } from './show-progress.ts';

type Needs = Handed<ForPosting | ForModels | 'redactor' | 'vault' | 'running' | 'drafts' | 'sendTo' | 'readHousehold'>;

const TYPING_EVERY_MS = 4500;

/** Runs claimed rows as one turn, and posts the reply. Returns the time at which the turn ended. */
export async function runBatch(
  gateway: Needs,
  sessionKey: string,
  rows: InboxRow[],
  chosen: ChatSettings,
): Promise<number> {
  const core = enterAgent(gateway, sessionKey);
  const [first] = rows;
  if (!first) return 0;
  const actor = await findActor(core, sessionKey, first.request);
  if (!actor) return finishRows(core, rows, NOBODY, []).then(Date.now);
  const found = await findWorkspace(core, sessionKey).catch((error: unknown) => {
    if (error instanceof UserError) return error;
    throw error;
  });
  if (found instanceof UserError) {
    return finishRows(core, rows, { status: 'failed', text: found.message }, [{ text: found.message }]).then(Date.now);
  }
  const { deliverTo, source, overrides } = first.request;
  const { defaults } = core.config.agents;
  const { queue, responsePrefix } = core.config.messages;
  const settings = { ...chosen, ...overrides };

  const channel = source === 'chat' && deliverTo ? core.channels.get(deliverTo.channel) : undefined;
  const send = async (parcels: Parcel[]) => deliverTo && keepWriting(core, () => post(core, deliverTo, parcels));
  let blockCount = 0;
  let isWary = false;
  const pack = (answer: string) =>
    fromAnswer(answer, found.root, blockCount++ === 0 ? responsePrefix : undefined, isWary);
  const streams = channel && (channel.blockStreaming ?? defaults.blockStreamingDefault === 'on');
  const blocks = streams ? createBlockStream(defaults, (block) => send(pack(block))) : undefined;

  const findSteering = async () =>
    (settings.queue ?? queue.mode) === 'steer'
      ? pickCompanions(first, findReady(await listRows(core.db, sessionKey, 'new', 'queued')).ready, queue.cap)
      : [];
  const closing: Parcel[] = [];
  const progress = showProgress(core, sessionKey, rows);
  const observer: TurnObserver = {
    sendAfterAnswer: channel && ((reply) => closing.push(fromReply(reply))),
    onWary() {
      isWary = true;
    },
    hasSteering: async () => (await findSteering()).length > 0,
    async takeSteering() {
      const waiting = await findSteering();
      const claimed = waiting.length > 0 ? await claimRows(core.db, waiting) : [];
      rows.push(...claimed);
      await takeAttachments(core, sessionKey, claimed, core.running.get(sessionKey)?.signal ?? core.stopping);
      return claimed;
    },
    async see(event) {
      progress.see(event);
      await blocks?.see(event);
      if (event.type !== 'tool_start') return;
      const summary = toStorable(describeToolCall(event.name, event.arguments));
      await keepWriting(core, () => noteToolStart(core.db, rows, summary));
      if (channel && (settings.verbose ?? defaults.verboseDefault) === 'on') await send([{ text: `[🛠️ ${summary}]` }]);
    },
  };

  const showTyping = () => deliverTo && channel?.showTyping(deliverTo);
  const typing = setInterval(showTyping, TYPING_EVERY_MS);
  showTyping();
  const result = await answer(core, rows, { actor, sessionKey, messages: [...rows], settings, observer }).finally(
    () => {
      clearInterval(typing);
      progress.close();
    },
  );
  const streamed = await blocks?.close(result.status === 'answered');
  const doneAt = Date.now();
  // The rows stay `running`, as after a crash, and the next start settles them.
  if (result.status === 'interrupted') return doneAt;
  if (result.status !== 'answered') core.log.warn(`A ${source} turn ended as ${result.status}: ${result.text}`);
  const parcels = streamed ? [] : toParcels(first.request, result, pack);
  await finishRows(core, rows, result, result.status === 'answered' ? [...parcels, ...closing] : parcels);
  if (channel && deliverTo && result.status === 'answered') {
    const requests = rows.map(({ request }) => request);
    await core.hooks.afterAnswer({
      requests,
      text: result.text,
      personId: actor.person.id,
      sessionKey,
      chat: deliverTo,
    });
  }
  return doneAt;
}

async function answer(core: Needs, rows: InboxRow[], turn: Turn): Promise<TurnResult> {
  if (!rows.some(({ request }) => request.attachment)) return runTurn(core, turn);
  // So that `/stop` also ends a download or a transcription.
  const { controller, release } = followSignal(core.stopping);
  core.running.set(turn.sessionKey, controller);
  await takeAttachments(core, turn.sessionKey, rows, controller.signal).finally(() => {
    release();
    core.running.delete(turn.sessionKey);
  });
  if (controller.signal.aborted) return { status: core.stopping.aborted ? 'interrupted' : 'stopped', text: 'Stopped.' };
  const problem = findNothingTaken(rows);
  if (!problem) return runTurn(core, turn);
  await recordFailure(core, turn.sessionKey, (rows[0] as InboxRow).request, problem);
  return { status: 'failed', text: problem };
}

function toParcels(request: Request, { status, text }: TurnResult, pack: (answer: string) => Parcel[]): Parcel[] {
  if (status === 'answered') {
    if (isFromPerson(request)) return pack(text);
    return isQuietAnswer(text) ? [] : pack(dropQuietTokens(text));
  }
  // `/stop` has had its own answer, and a failing heartbeat would say the same every half hour.
  return status === 'stopped' || request.source === 'heartbeat' || request.quietOnFailure ? [] : [{ text }];
}
