import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { ToolHost } from '../ports/tool-host.ts';
import script from './end-strays.sh?raw';
import { runToEnd } from './run-to-end.ts';

const PRLIMIT = '/usr/bin/prlimit';

/** The same host, but `exited` waits until the processes that left the command's group, as setsid does, are gone too. */
export function endingStrays(host: ToolHost, givenMark?: string): ToolHost {
  // hostd sees to that in the worker jail.
  if (host.kind === 'worker') return host;
  return {
    kind: host.kind,
    spawn(request) {
      const mark = givenMark ?? makeMark();
      const argv = [...markByLimit(request.argv, mark), ...request.argv];
      const child = host.spawn({ ...request, argv, env: { ...request.env, CLAWDIE_RUN: mark } });
      const exited = child.exited.then(async (exit) => {
        await endStrays(host, mark);
        return exit;
      });
      return { ...child, exited };
    },
  };
}

export function makeMark(): string {
  return String(randomInt(10 ** 13, 10 ** 14));
}

/** Kills all that bears the mark, even if the gateway that started it has died. */
export async function endStrays(host: ToolHost, mark: string): Promise<void> {
  if (host.kind === 'worker') return;
  await runToEnd(host, { argv: ['/bin/sh', '-c', script], cwd: '/', timeoutMs: 30_000 }, { input: `${mark}\n` });
}

/**
 * A process can drop its environment, but not its limits, and Linux does not enforce the one on file locks. Only a shell
 * is started this way, since another program that is missing must be reported as missing.
 */
function markByLimit([program]: string[], mark: string): string[] {
  return program === 'sh' && process.platform === 'linux' && existsSync(PRLIMIT) ? [PRLIMIT, `--locks=${mark}`] : [];
}
