import { clip } from '../../base/format.ts';
import { endingStrays, makeMark } from '../../host/end-strays.ts';
import type { Handed } from '../../ports/core.ts';
import type { SpawnRequest, ToolHost } from '../../ports/tool-host.ts';
import { insist } from '../../store/database/insist.ts';
import { endJob, insertJob, type Job, listRunningJobs, type NewJob } from '../../store/jobs.ts';
import { describeExit } from '../tools/exec-tool.ts';
import { findJobChat, showOnDashboard } from './announce-end.ts';
import { type LiveJob, runBeside } from './live-jobs.ts';

type Needs = Handed<'paths' | 'db' | 'log' | 'redact' | 'stopping' | 'running' | 'sendTo' | 'readHousehold'>;

const MOST_AT_ONCE = 4;
const TOLD_CHARS = 500;
const SHOWN_CHARS = 8000;
/** More than is shown, so that a secret at the cut is still whole when it is redacted. */
const KEPT_CHARS = SHOWN_CHARS + 4096;

/** Starts a command that outlives its turn, unless `parent` fires. Resolves to what the model is told. */
export async function startCommand(
  core: Needs,
  wanted: Omit<NewJob, 'kind' | 'handle'>,
  host: ToolHost,
  request: SpawnRequest,
  parent?: AbortSignal,
): Promise<string> {
  const fresh: NewJob = { ...wanted, text: core.redact(wanted.text), kind: 'command', handle: makeMark() };
  const job = await core.db.transaction((client) => insertJob(client, fresh, MOST_AT_ONCE));
  runBeside(core, job, (own) => {
    const stop = () => own.controller.abort(core.stopping.aborted ? 'shutdown' : 'stop');
    if (parent?.aborted) stop();
    parent?.addEventListener('abort', stop);
    return runCommand(core, job, own, endingStrays(host, job.handle), request);
  });
  return `It runs as job ${job.id}, for at most ${request.timeoutMs / 1000} s. The chat is told when it ends. The tool jobs shows its output or stops it.`;
}

async function runCommand(core: Needs, job: Job, own: LiveJob, host: ToolHost, request: SpawnRequest): Promise<void> {
  const { signal } = own.controller;
  const child = host.spawn(request);
  if (signal.aborted) child.kill();
  signal.addEventListener('abort', child.kill);
  child.stdin.end();
  let tail = '';
  own.readOutput = () => core.redact(tail).slice(-SHOWN_CHARS);
  const reading = [child.stdout, child.stderr].map(async (stream) => {
    for await (const text of stream.setEncoding('utf8')) tail = (tail + text).slice(-KEPT_CHARS);
  });
  const [exit] = await Promise.all([child.exited, ...reading]);
  const isStopped = signal.reason === 'stop';
  if (signal.aborted && !isStopped) return;

  const verdict = isStopped ? 'The command was stopped.' : describeExit(exit, request.timeoutMs / 1000);
  const summary = [verdict ?? 'The command has finished.', !isStopped && exit.limit].filter(Boolean).join(' ');
  const status = isStopped ? 'stopped' : verdict ? 'failed' : 'answered';
  const result = `${summary}\n${own.readOutput()}`.trim();
  const isNews = !isStopped && own.watchers === 0;
  await insist(async () => {
    const current = isNews && (await listRunningJobs(core.db)).find(({ id }) => id === job.id);
    if (current) await tell(core, current, summary, own.readOutput?.().trim().slice(-TOLD_CHARS));
    await endJob(core.db, job.id, { status, result });
  }, core.stopping);
}

/** The output may be a stranger's text, so the model gets it only by asking. */
async function tell(core: Needs, job: Job, summary: string, output = ''): Promise<void> {
  const text = `Job ${job.id}: ${clip(job.text, 200)}\n${summary}\n\n${output}`.trim();
  const forModel = `Job ${job.id} has ended. ${summary} The tool jobs shows its output.`;
  const chat = await findJobChat(core, job);
  if (chat) await core.sendTo(chat, { text, forModel }, `job:${job.handle}`);
  showOnDashboard(core, job, `Job ${job.id} has ended. ${summary}`);
}
