import { createSingleFlight } from '../../base/single-flight.ts';
import { pause } from '../../base/timing.ts';
import { type Core, sessionLock } from '../../ports/core.ts';
import { spellOut } from '../../ports/questions.ts';
import { readChatSettings } from '../../store/chat-settings.ts';
import {
  claimRows,
  findEdited,
  type InboxRow,
  listBusySessions,
  listRows,
  queueRow,
  queueWithNotices,
} from '../../store/inbox.ts';
import { unpark } from '../../store/outbox.ts';
import { triage } from '../commands/triage.ts';
import { noteFailure } from './outage.ts';
import { fromReply } from './parcels.ts';
import { findReady, pickBatch } from './pick-batch.ts';
import { recoverInterrupted } from './recover.ts';
import { findActor, finishRows, NOBODY } from './requests.ts';

const SWEEP_MS = 1000;
/** While an album is held back, other messages are looked for this often. */
const HOLD_STEP_MS = 50;

/**
 * Works through the inbox until the gateway stops. Each session has two lanes: one answers commands at once, and one
 * runs turns, one after another.
 */
export async function runDispatcher(core: Core): Promise<void> {
  function complain(error: unknown): void {
    if (core.stopping.aborted) return;
    if (!core.outage.failure) core.log.warn('The inbox has to wait', error);
    noteFailure(core, error);
  }
  const turns = createSingleFlight((key) => runTurns(core, key), complain);
  const arrivals = createSingleFlight((key) => sortArrivals(core, key).then(() => turns.kick(key)), complain);
  core.events.on('received', arrivals.kick);
  for (; !core.stopping.aborted; await pause(SWEEP_MS, core.stopping)) {
    try {
      for (const key of await listBusySessions(core.db)) arrivals.kick(key);
    } catch (error) {
      complain(error);
    }
  }
  await arrivals.settled();
  await turns.settled();
}

async function sortArrivals(core: Core, sessionKey: string): Promise<void> {
  for (const row of await listOurs(core, sessionKey, 'new')) {
    if (core.stopping.aborted) return;
    const chat = row.request.source === 'chat' ? row.request.deliverTo : undefined;
    if (chat && (await unpark(core.db, chat))) core.events.emit('posted', chat);
    if (await isIdleEdit(core, row)) {
      await finishRows(core, [row], { status: 'answered', text: '' }, []);
      continue;
    }
    const actor = await findActor(core, sessionKey, row.request);
    if (!actor) {
      await finishRows(core, [row], NOBODY, []);
      continue;
    }
    const { request, reply } = await triage(core, actor, sessionKey, row.request);
    if (request) await (chat ? queueWithNotices : queueRow)(core.db, row.id, request);
    else await finishRows(core, [row], { status: 'answered', text: spellOut(reply) }, reply ? [fromReply(reply)] : []);
  }
}

/** A service also reports an edit when only a link's preview or a reaction has changed. */
async function isIdleEdit({ db }: Core, row: InboxRow): Promise<boolean> {
  const { isEdit, text, attachment } = row.request;
  const before = isEdit ? await findEdited(db, row) : undefined;
  return before?.text === text.trim() && before.attachment?.size === attachment?.size;
}

async function runTurns(core: Core, sessionKey: string): Promise<void> {
  const open = await listOurs(core, sessionKey, 'queued', 'running');
  // When `clawdie agent` has the session, the next sweep tries again.
  if (open.length === 0 || !(await core.db.locks.tryAcquire(sessionLock(sessionKey)))) return;
  try {
    await recoverInterrupted(
      core,
      sessionKey,
      open.filter(({ state }) => state === 'running'),
    );
    const { runBatch } = await import('./run-batch.ts');
    const { cap, debounceMs, mode } = core.config.messages.queue;
    for (let busy = false; !core.stopping.aborted; ) {
      const { ready: waiting, waitMs } = findReady(await listOurs(core, sessionKey, 'new', 'queued'));
      const newest = waiting.at(-1);
      if (!newest) {
        if (waitMs === undefined) return;
        await pause(Math.min(waitMs, HOLD_STEP_MS), core.stopping);
        continue;
      }
      // Only what arrived during a turn waits for the writer to finish. A first message starts at once.
      const quietMs = Date.now() - newest.createdAt.getTime();
      if (busy && waiting.length < cap && quietMs >= 0 && quietMs < debounceMs) {
        await pause(debounceMs - quietMs, core.stopping);
        continue;
      }
      const settings = await readChatSettings(core.db, sessionKey);
      const batch = await claimRows(core.db, pickBatch(waiting, settings.queue ?? mode, cap));
      const doneAt = await runBatch(core, sessionKey, batch, settings);
      busy = (await listOurs(core, sessionKey, 'queued')).some(({ createdAt }) => createdAt.getTime() < doneAt);
    }
  } finally {
    await core.db.locks.release(sessionLock(sessionKey));
  }
}

/** An offline gateway leaves all but the dashboard's requests for a live one. */
async function listOurs(core: Core, sessionKey: string, ...states: InboxRow['state'][]): Promise<InboxRow[]> {
  const rows = await listRows(core.db, sessionKey, ...states);
  return rows.filter(({ request }) => core.mode === 'live' || request.source === 'dashboard');
}
