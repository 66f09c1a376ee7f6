import type { SpawnRequest, ToolHost } from '../ports/tool-host.ts';
import { endingStrays } from './end-strays.ts';
import { explainEnding } from './run-job.ts';

/** hostd allows no command more. */
export const LONGEST_STAY_MS = 24 * 60 * 60 * 1000;
const GRACE_MS = 5000;
const LONGEST_LINE = 32 * 2 ** 20;

/**
 * Starts a program that stays, and that speaks in lines. When `life` is aborted it gets the end of its input, and is
 * killed if it lingers. When it ends, `life` is aborted with an error that says why.
 */
export function startResident(
  host: ToolHost,
  request: SpawnRequest,
  life: AbortController,
  hear: (line: string) => void,
) {
  life.signal.throwIfAborted();
  const child = endingStrays(host).spawn(request);
  let [partial, remarks] = ['', ''];
  let timer: NodeJS.Timeout | undefined;

  function dismiss(): void {
    child.stdin.end();
    timer = setTimeout(child.kill, GRACE_MS);
  }

  life.signal.addEventListener('abort', dismiss);
  child.stdin.on('error', () => {});
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    remarks = (remarks + text).slice(-2000);
  });
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    for (const line of lines) hear(line);
    if (partial.length <= LONGEST_LINE) return;
    partial = '';
    life.abort(new Error(`It sent a message of more than ${LONGEST_LINE / 2 ** 20} MB.`));
  });
  const exited = child.exited.then((exit) => {
    clearTimeout(timer);
    life.signal.removeEventListener('abort', dismiss);
    life.abort(new Error(explainEnding(exit, remarks)));
  });
  return { say: (message: unknown) => void child.stdin.write(`${JSON.stringify(message)}\n`), exited };
}
