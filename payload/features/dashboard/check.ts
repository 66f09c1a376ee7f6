import { once } from 'node:events';
import { get } from 'node:http';
import { describeError } from '../../base/logger.ts';
import type { DashboardCheck } from '../../ports/dashboard.ts';
import type { Queryable } from '../../store/database/database.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { readOperator } from './access/operator-store.ts';

/** Where the gateway's dashboard listens, or why it does not. Neither once the gateway has stopped. */
export type Whereabouts = { url?: string; problem?: string };

const STATE_KEY = 'dashboard';
/** The first request loads the pages' code. */
const PATIENCE_MS = 20_000;

/** For the system report, which may be made by another process. */
export function noteDashboard(db: Queryable, whereabouts: Whereabouts): Promise<void> {
  return writeState(db, STATE_KEY, whereabouts);
}

export async function locateDashboard(db: Queryable): Promise<Whereabouts> {
  return (await readState<Whereabouts>(db, STATE_KEY)) ?? {};
}

export async function checkDashboard(db: Queryable): Promise<DashboardCheck> {
  const { url, problem } = await locateDashboard(db);
  if (problem) return { state: 'down', detail: problem };
  if (!url) return { state: 'off', detail: 'No gateway is running.' };
  const status = await askStatus(`${url}/api/chat`, PATIENCE_MS).catch(describeError);
  if (status === 200) return { state: 'open', detail: `${url} shows a private page without a login.` };
  if (status !== 401) {
    const seen = typeof status === 'number' ? `answers with status ${status}` : `does not answer (${status})`;
    return { state: 'down', detail: `${url} ${seen}. Send /restart to restart the assistant.` };
  }
  if (await readOperator(db)) return { state: 'guarded', detail: 'It answers, and asks for a login.' };
  return { state: 'no_login', detail: 'It answers, and takes only links from the chat.' };
}

export async function askStatus(url: string, timeoutMs: number): Promise<number> {
  const [response] = await once(get(url, { agent: false, signal: AbortSignal.timeout(timeoutMs) }), 'response');
  await once(response.resume(), 'end');
  return response.statusCode;
}
