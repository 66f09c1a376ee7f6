import { Worker } from 'node:worker_threads';
import type { Answer } from './contract.ts';

const MAX_MB = 400;
/** Memory goes on growing between two looks. */
const STOP_AT_BYTES = (MAX_MB - 20) * 2 ** 20;

/**
 * Ends the job with a clear answer if a file needs too much memory in a library that cannot stream. A thread of its own
 * watches, since such a library gives timers no turn. The jail's limit would end everyone's commands.
 * Call the result before answering, so that two answers cannot mix.
 */
export function limitMemory(): () => void {
  const answer: Answer<never> = {
    error: `It needs more than the limit of ${MAX_MB} MB of memory. Ask for a smaller file, or for a part of it.`,
  };
  const isDone = new Int32Array(new SharedArrayBuffer(4));
  const watch = `setInterval(() => {
    if (process.memoryUsage.rss() < ${STOP_AT_BYTES}) return;
    if (Atomics.load(process.getBuiltinModule('node:worker_threads').workerData, 0)) return;
    process.getBuiltinModule('node:fs').writeSync(1, ${JSON.stringify(`${JSON.stringify(answer)}\n`)});
    process.kill(process.pid, 'SIGKILL');
  }, 10)`;
  // Where the runtime cannot do this, the jail's limit remains.
  new Worker(watch, { eval: true, workerData: isDone }).on('error', () => {}).unref();
  return () => Atomics.store(isDone, 0, 1);
}
