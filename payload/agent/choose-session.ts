import type { Handed } from '../ports/core.ts';
import { isFromPerson, type Request } from '../store/inbox.ts';
import {
  findCurrentSession,
  hasExpired,
  type OpenSession,
  openSideSession,
  startSession,
  touchSession,
} from '../store/sessions/session-store.ts';

type Needs = Handed<
  'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'secrets' | 'redact' | 'hooks' | 'notifyOperator'
>;

interface Choice {
  sessionKey: string;
  /** In place of the key's current session. */
  named?: OpenSession;
  request: Request;
  signal: AbortSignal;
}

/** The session that a turn goes into. The caller holds the key's lock. */
export async function chooseSession(core: Needs, choice: Choice): Promise<OpenSession> {
  const { sessionKey, request } = choice;
  const named = request.sideSession ? await openSideSession(core.db, sessionKey, request.sideSession) : choice.named;
  const session = named && !request.reset ? named : await continueOrStart(core, choice);
  await touchSession(core.db, session.id, isFromPerson(request));
  return session;
}

async function continueOrStart(core: Needs, { sessionKey, request, signal }: Choice): Promise<OpenSession> {
  const { idleMinutes, heartbeatIdleMinutes = idleMinutes } = core.config.session;
  // A heartbeat may stay longer in a session than its people, but never ends one that they are still in.
  const longer = idleMinutes && heartbeatIdleMinutes && Math.max(idleMinutes, heartbeatIdleMinutes);
  const current = await findCurrentSession(core.db, sessionKey);
  if (current && !request.reset && !hasExpired(current, request.source === 'heartbeat' ? longer : idleMinutes))
    return current;
  if (current) await (await import('./memory/save-notes.ts')).saveNotes(core, current, signal);
  return startSession(core.db, sessionKey);
}
