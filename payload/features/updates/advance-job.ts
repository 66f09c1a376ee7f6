import { readUpdateStatus } from '../../reporting/update-state.ts';
import { askInstaller } from './ask-installer.ts';
import { hasWork, type Job, type Needs, remember } from './state.ts';

const MOST_STARTS = 2;
const AGAIN_MS = 120_000;
const LONGEST_WAIT_MS = 3 * 3_600_000;
const EXPIRY_MS = 24 * 3_600_000;

/** Takes the job's next step. The installer itself tells the operator of a trial's result, and of its own failures. */
export async function advanceJob(services: Needs, job: Job, now: Date): Promise<void> {
  const { db, paths } = services;
  if (job.by !== 'operator') return end(services, job);
  const result = (await readUpdateStatus(paths))?.lastResult;
  const isArmed = result?.outcome === 'on-trial';
  if (!isArmed && (job.isAnnounced || (result && Date.parse(result.at) >= job.at))) return end(services, job);
  if (job.triedAt && Math.abs(now.getTime() - job.triedAt) < AGAIN_MS) return;
  if (isArmed) return restart(services, job, now);
  const starts = (job.starts ?? 0) + 1;
  // Consent that is days old may have come back with a backup, or with a machine that was switched off.
  if (starts > MOST_STARTS || now.getTime() - job.at > EXPIRY_MS) {
    return end(services, job, 'An update was cut short, and the machine is as it was. Send /update to try again.');
  }

  // Counted first, since a power cut leaves no other trace.
  await remember(db, 'job', { ...job, starts });
  const { release, movesFreebsd } = job;
  const { outcome, code, message } = await askInstaller(services, { action: 'install', release, movesFreebsd });
  const later = { ...job, triedAt: now.getTime() };
  const recorded = (await readUpdateStatus(paths))?.lastResult;
  if (recorded?.outcome === 'on-trial' || (recorded && Date.parse(recorded.at) >= job.at && code !== 'busy')) return;
  if (code === 'busy' && now.getTime() - job.at < LONGEST_WAIT_MS) {
    await tell(services, job, 'busy', `${message}\nI will start when that is over.`);
    return remember(db, 'job', later);
  }
  if (outcome === 'unanswered' && starts < MOST_STARTS) return remember(db, 'job', { ...later, starts });
  if (outcome === 'unchanged') return end(services, job, 'Nothing was waiting any more.');
  return end(services, job, `The update did not go through, and the machine is as it was: ${message}`);
}

async function restart(services: Needs, job: Job, now: Date): Promise<void> {
  const { db } = services;
  if (await hasWork(db)) return;
  if (!job.isAnnounced) {
    await tell(services, job, 'restart', 'The update is ready. I am restarting, and will be back in a few minutes.');
    // The message leaves before the next round.
    return remember(db, 'job', { ...job, isAnnounced: true, triedAt: undefined });
  }
  await remember(db, 'job', { ...job, triedAt: now.getTime() });
  const { outcome, message } = await askInstaller(services, { action: 'restart' });
  if (outcome === 'restarting') return;
  // A restart that has begun may end hostd before it answers, so only a second failure counts.
  if (!job.triedAt) return;
  await end(services, job, `I could not restart the machine (${message}). Switch it off and on to finish the update.`);
}

async function end(services: Needs, job: Job, news = ''): Promise<void> {
  if (news) await tell(services, job, 'end', news);
  await remember(services.db, 'job', undefined);
}

function tell({ sendTo }: Needs, { at }: Job, step: string, text: string): Promise<void> {
  return sendTo('operator', text, `update:${at}:${step}`);
}
