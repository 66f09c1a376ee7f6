import { followSignal, pause } from '../../base/timing.ts';
import type { Handed } from '../../ports/core.ts';
import type { Job } from '../../store/jobs.ts';

/** What this process knows of a job that it runs. */
export interface LiveJob {
  controller: AbortController;
  /** Resolves once its end is stored. It never rejects. */
  done: Promise<void>;
  /** The end of what a command has written so far. */
  readOutput?(): string;
  /** How many tool calls are waiting for it, and will therefore see its end themselves. */
  watchers: number;
}

/** A job cannot store its end while the database is away, and `/stop` must answer all the same. */
const PATIENCE_MS = 5000;

const live = new Map<number, LiveJob>();

/** Does the work beside whatever else runs. It is among `running` under its person, so that it stops if they are removed. */
export function runBeside(
  core: Handed<'log' | 'stopping' | 'running'>,
  job: Job,
  work: (own: LiveJob) => Promise<void>,
) {
  const key = `${job.personId}/job:${job.id}`;
  const { controller, release } = followSignal(core.stopping);
  const own: LiveJob = { controller, watchers: 0, done: Promise.resolve() };
  live.set(job.id, own);
  core.running.set(key, controller);
  own.done = work(own)
    .catch((error) => core.log.warn(`The end of job ${job.id} could not be stored`, error))
    .finally(() => {
      release();
      live.delete(job.id);
      core.running.delete(key);
    });
}

export function findLiveJob(id: number): LiveJob | undefined {
  return live.get(id);
}

/** Resolves, once they have ended, to the numbers of those that this process was running. */
export async function stopJobs(jobs: Job[]): Promise<number[]> {
  const ids = jobs.map(({ id }) => id).filter((id) => live.has(id));
  await abortAll(ids, 'stop');
  return ids;
}

/** They stay `running` in the database, as after a crash, and the next start settles them. */
export function interruptJobs(): Promise<void> {
  return abortAll([...live.keys()], 'shutdown');
}

async function abortAll(ids: number[], reason: string): Promise<void> {
  const jobs = ids.flatMap((id) => live.get(id) ?? []);
  for (const { controller } of jobs) controller.abort(reason);
  await waitForJobs(jobs, PATIENCE_MS);
}

export async function waitForJobs(jobs: LiveJob[], ms: number, signal = new AbortController().signal): Promise<void> {
  const { controller, release } = followSignal(signal);
  await Promise.race([Promise.all(jobs.map(({ done }) => done)), pause(ms, controller.signal)]);
  controller.abort();
  release();
}
