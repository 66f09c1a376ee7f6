import { pause } from '../../base/timing.ts';
import { savesNotes } from '../../config/models/choose-models.ts';
import type { ForModels } from '../../ports/core.ts';
import { type Handed, sessionLock } from '../../ports/core.ts';
import { listUnnotedSessions } from '../../store/memory/saved-notes.ts';

type Needs = Handed<ForModels | 'readHousehold'>;

const EVERY_MS = 60_000;
const AFTER_FAILURE_MS = 15 * 60_000;

/** Until the gateway stops: indexes what is new, by words and by meaning, and saves notes on the sessions that have ended or fallen idle. */
export async function tendMemory(core: Needs): Promise<void> {
  const { idleMinutes } = core.config.session;
  const everyMs = Math.min(EVERY_MS, Math.max(1000, idleMinutes * 60_000 || EVERY_MS));
  let embedAt = 0;
  for (let waitMs = everyMs; ; ) {
    await pause(waitMs, core.stopping);
    if (core.stopping.aborted) return;
    try {
      const { indexSessions } = await import('../../store/memory/index-sessions.ts');
      await indexSessions(core.db, core.paths.sessions, core.stopping);
      if (Date.now() >= embedAt && !(await embedEntries(core))) embedAt = Date.now() + AFTER_FAILURE_MS;
      waitMs = (await noteEndedSessions(core)) ? everyMs : AFTER_FAILURE_MS;
    } catch (error) {
      if (!core.stopping.aborted) core.log.warn('Cannot index the conversations yet', error);
      waitMs = AFTER_FAILURE_MS;
    }
  }
}

async function embedEntries(core: Needs): Promise<boolean> {
  try {
    if (core.config.memory.searchByMeaning) await (await import('./meaning.ts')).catchUpOnMeaning(core);
    return true;
  } catch (error) {
    if (!core.stopping.aborted) core.log.warn('Cannot index the conversations by meaning yet', error);
    return false;
  }
}

/** One that fails holds up no other, since each person has a budget of their own. */
async function noteEndedSessions(core: Needs): Promise<boolean> {
  const { db, config } = core;
  if (!savesNotes(config)) return true;
  let areAllSaved = true;
  for (const session of await listUnnotedSessions(db, config.session.idleMinutes)) {
    const { saveNotes } = await import('./save-notes.ts');
    if (!(await db.locks.tryAcquire(sessionLock(session.key)))) continue;
    const isSaved = await saveNotes(core, session, core.stopping).finally(() =>
      db.locks.release(sessionLock(session.key)),
    );
    areAllSaved &&= isSaved;
  }
  return areAllSaved;
}
