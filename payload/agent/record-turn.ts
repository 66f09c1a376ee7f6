import { isGroup } from '../people/person.ts';
import type { Handed } from '../ports/core.ts';
import type { Request } from '../store/inbox.ts';
import { findPersonId, isFromPerson } from '../store/inbox.ts';
import { findCurrentSession, type Session } from '../store/sessions/session-store.ts';
import { appendEntry, type TranscriptContent } from '../store/sessions/transcript.ts';

type Needs = Handed<'paths' | 'db' | 'log'>;

/** Adds a line to the transcript, marked with who may recall it and with what started its turn. */
export function recordLine(
  core: Needs,
  session: Session & { isWary?: boolean },
  request: Request,
  content: TranscriptContent,
): Promise<void> {
  const isPersonsOwn = isFromPerson(request) && content.type === 'message' && content.message.role === 'user';
  const marks = {
    audience: isGroup(session.key) ? undefined : findPersonId(request),
    source: request.source,
    wary: (session.isWary && !isPersonsOwn) || undefined,
  };
  return appendEntry(core.paths.sessions, session.id, { ...content, ...marks });
}

/**
 * Into the session, or the current one of that key. Never throws: the disk may be why the turn failed, and the chat must
 * still hear of it.
 */
export async function recordFailure(
  core: Needs,
  where: Session | string,
  request: Request,
  text: string,
): Promise<void> {
  try {
    const session = typeof where === 'string' ? await findCurrentSession(core.db, where) : where;
    if (session) await recordLine(core, session, request, { type: 'failure', text });
  } catch (error) {
    core.log.warn('Could not write a failed turn into its transcript', error);
  }
}
