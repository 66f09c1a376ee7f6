import { describeJob } from '../../agent/background/describe-job.ts';
import { findLiveJob, type LiveJob, stopJobs, waitForJobs } from '../../agent/background/live-jobs.ts';
import { markUntrusted } from '../../agent/tools/present.ts';
import type { ToolContext, Using } from '../../ports/feature.ts';
import { findJob, type Job, listJobs } from '../../store/jobs.ts';

interface Wish {
  id?: number;
  waitSeconds?: number;
  stop?: boolean;
}

/** The tool `jobs`. */
export async function lookAtJobs(context: ToolContext<Using<'db'>>, wish: Wish, signal: AbortSignal): Promise<string> {
  const { services, actor, source } = context;
  const { id, waitSeconds = 0, stop } = wish;
  const describe = (job: Job) => `Job ${job.id}, ${describeJob(job, new Date())}`;
  if (id === undefined) {
    if (stop) throw new Error('Give the id of the job to stop.');
    return (await listJobs(services.db, actor.owner)).map(describe).join('\n') || 'There is no job.';
  }
  const found = await findJob(services.db, actor.owner, id);
  // It could be itself, and would then wait for its own end.
  if (stop && source === 'sub-agent' && found.kind === 'sub-agent')
    throw new Error('A sub-agent can stop only commands.');
  const live = findLiveJob(id);
  if (stop) await stopJobs([found]);
  else if (live) await waitForEnd(live, waitSeconds, signal);
  const job = await findJob(services.db, actor.owner, id);
  const output = job.status === 'running' ? live?.readOutput?.() : job.result;
  return [describe(job), output && markUntrusted(output)].filter(Boolean).join('\n');
}

async function waitForEnd(live: LiveJob, seconds: number, signal: AbortSignal): Promise<void> {
  live.watchers++;
  await waitForJobs([live], seconds * 1000, signal);
  live.watchers--;
}
