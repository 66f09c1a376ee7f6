import { createHash } from 'node:crypto';
import { announceMove, findEndOfLife } from '../../../contract/end-of-life.ts';
import { readUpdateMode, type UpdateStatus } from '../../../contract/update-status.ts';
import { describeStale, listWaiting, readUpdateStatus } from '../../reporting/update-state.ts';
import { advanceJob } from './advance-job.ts';
import { type Needs, recall, remember } from './state.ts';

const NEWS_MS = 60_000;

/** Returns one round of work: the next step of the operator's update, or else the news of root's last check. */
export function createUpdateTender(services: Needs, startedAt: Date): (now: Date) => Promise<void> {
  let lookedAt = startedAt.getTime();

  return async (now) => {
    const job = await recall(services.db, 'job');
    if (job) return advanceJob(services, job, now);
    const mode = readUpdateMode(services.env);
    if (mode === 'off' || Math.abs(now.getTime() - lookedAt) < NEWS_MS) return;
    lookedAt = now.getTime();
    const status = await readUpdateStatus(services.paths);
    if (status) await tellNews(services, status, mode === 'notify', now);
  };
}

/** Says each thing once. */
async function tellNews({ db, env, sendTo }: Needs, status: UpdateStatus, tellsOfPatches: boolean, now: Date) {
  const { waiting, lastResult, checkFailure } = status;
  const phrases = listWaiting(tellsOfPatches ? waiting : { ...waiting, freebsd: undefined, packages: [] });
  const isNew = phrases.length > 0 && lastResult?.outcome !== 'on-trial';
  const offer =
    isNew &&
    `Updates are waiting: ${phrases.join(', ')}. Send /update to install them. ${announceMove(status, env, now)}`.trim();
  // A machine that was switched off for a week has had no chance to check yet.
  const stale = checkFailure && describeStale(status, now);
  const news = [offer, stale && `${stale} Send /update to see why.`, findEndOfLife(status, now)?.warning].flatMap(
    (text) => text || [],
  );
  const told = (await recall(db, 'told')) ?? [];
  const fresh = news.filter((text) => !told.includes(text));
  for (const text of fresh) await sendTo('operator', text, `update:${createHash('sha256').update(text).digest('hex')}`);
  if (fresh.length > 0) await remember(db, 'told', news);
}
