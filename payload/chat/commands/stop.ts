import { stopJobs } from '../../agent/background/live-jobs.ts';
import type { ForPosting, Handed } from '../../ports/core.ts';
import type { ChatContext } from '../../ports/feature.ts';
import { isFromPerson, listRows } from '../../store/inbox.ts';
import { findJob, listRunningJobs } from '../../store/jobs.ts';
import { finishRows } from '../queue/requests.ts';

type Needs = Handed<ForPosting | 'readHousehold' | 'running'>;

/** `/stop`. With a number it stops only that job. */
export async function stop(core: Needs, argument: string, { actor, sessionKey }: ChatContext): Promise<string> {
  const id = /^(?:job\s*)?#?(\d+)$/i.exec(argument)?.[1];
  if (id) {
    const job = await findJob(core.db, actor.owner, Number(id));
    if (job.status !== 'running') return `Job ${id} has ended already.`;
    const [isStopped] = await stopJobs([job]);
    return isStopped ? `Job ${id} is stopped.` : `Job ${id} belongs to the gateway. Send /stop ${id} in the chat.`;
  }
  const waiting = (await listRows(core.db, sessionKey, 'queued')).filter(({ request }) => isFromPerson(request));
  if (waiting.length > 0) await finishRows(core, waiting, { status: 'stopped', text: 'Stopped.' }, []);
  const turn = core.running.get(sessionKey);
  turn?.abort('stop');
  const jobs = await stopJobs((await listRunningJobs(core.db)).filter(({ owner }) => owner === actor.owner));
  const details = [
    ...(waiting.length > 0 ? [`Waiting messages that I will not answer: ${waiting.length}.`] : []),
    ...jobs.map((job) => `Job ${job} is stopped.`),
  ];
  return [...(turn || waiting.length > 0 ? ['Stopped.'] : []), ...details].join(' ') || 'Nothing is running.';
}
