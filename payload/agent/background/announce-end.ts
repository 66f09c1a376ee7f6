import { findHome } from '../../people/person.ts';
import { type Handed, sessionLock } from '../../ports/core.ts';
import type { Address } from '../../store/address.ts';
import type { Request } from '../../store/inbox.ts';
import type { Job } from '../../store/jobs.ts';
import { findCurrentSession, makeWary } from '../../store/sessions/session-store.ts';
import { recordLine } from '../record-turn.ts';

type Needs = Handed<'paths' | 'db' | 'log' | 'stopping'>;

/** Where a job's end is told. */
export async function findJobChat(core: Handed<'readHousehold'>, job: Job): Promise<Address | undefined> {
  if (job.chat) return job.chat;
  const person = (await core.readHousehold()).find(({ id }) => id === job.personId);
  return person && findHome(person);
}

/** The dashboard's chat is its session's transcript. This waits for the session's turn to end, so nothing should wait for it. */
export function showOnDashboard(core: Needs, job: Job, text: string, isWary = false): void {
  if (!job.chat)
    append(core, job, text, isWary).catch((error) => core.log.warn(`Cannot show the end of job ${job.id}`, error));
}

async function append(core: Needs, { id, sessionKey, personId }: Job, text: string, isWary: boolean): Promise<void> {
  if (!(await core.db.locks.acquire(sessionLock(sessionKey), Infinity, core.stopping))) return;
  try {
    const session = await findCurrentSession(core.db, sessionKey);
    if (!session) return;
    if (isWary) await makeWary(core.db, session.id);
    session.isWary ||= isWary;
    const request: Request = { source: 'sub-agent', personId, text: `[Job ${id} has ended.]` };
    await recordLine(core, session, request, { type: 'message', message: { role: 'user', text: request.text } });
    await recordLine(core, session, request, { type: 'message', message: { role: 'assistant', text } });
  } finally {
    await core.db.locks.release(sessionLock(sessionKey));
  }
}
