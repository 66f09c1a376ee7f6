import { findJobChat, showOnDashboard } from '../../agent/background/announce-end.ts';
import { clip } from '../../base/format.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { endStrays } from '../../host/end-strays.ts';
import { endJob, type Job, noteResumed } from '../../store/jobs.ts';
import { type Needs, runSubAgent } from './sub-agent.ts';

/** A job that keeps killing the gateway must not do so for ever. */
const MAX_ATTEMPTS = 3;

/** Settles the jobs that the last gateway left running. Each is resumed, or its chat is told that it was cut short. */
export async function recoverJobs(core: Needs, jobs: Job[]): Promise<void> {
  for (const job of jobs) {
    await recover(core, job).catch((error) => core.log.warn(`Job ${job.id} waits for the next start`, error));
  }
}

async function recover(core: Needs, job: Job): Promise<void> {
  const { id, kind, text, handle } = job;
  const usedSeconds = Math.max(0, Math.floor((Date.now() - job.createdAt.getTime()) / 1000));
  const secondsLeft = core.config.agents.defaults.subagents.runTimeoutSeconds - usedSeconds;
  const obstacle = findObstacle(job, secondsLeft);
  if (!obstacle) {
    await noteResumed(core.db, id);
    return runSubAgent(core, { ...job, attempts: job.attempts + 1 }, secondsLeft);
  }
  if (kind === 'command') await endStrays(chooseHost(core.env), handle);
  const forModel = `Job ${id} was cut short by a restart. The tool jobs shows what it was.`;
  const notice = `Job ${id} was cut short by a restart: ${clip(text, 200)}\n\n${obstacle} Tell me if I should start it again.`;
  const chat = await findJobChat(core, job);
  if (chat) await core.sendTo(chat, { text: notice, forModel }, `job:${handle}`);
  await endJob(core.db, id, { status: 'interrupted', result: obstacle });
  showOnDashboard(core, job, `Job ${id} was cut short by a restart.`);
}

function findObstacle({ kind, text, openCall, attempts }: Job, secondsLeft: number): string | undefined {
  if (kind === 'command' || !text) return 'It may have done a part of its work.';
  if (openCall) return `This tool call had started, and I have not run it again: ${openCall}.`;
  if (attempts >= MAX_ATTEMPTS) return `That has now happened ${attempts} times.`;
  return secondsLeft > 0 ? undefined : 'Its time has run out since.';
}
