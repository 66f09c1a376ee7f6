import type { Machine, RunOptions } from './machine.ts';

/** Runs a command and returns its output, or throws with what it said. */
export async function must(machine: Machine, argv: readonly string[], options?: RunOptions): Promise<string> {
  const { status, stdout, stderr } = await machine.run(argv, options);
  if (status === 0) return stdout;
  const said = (stderr.trim() || stdout.trim()).split('\n').slice(-6).join('; ');
  throw new Error(`\`${argv.join(' ')}\` ${status === undefined ? 'did not finish' : `exited ${status}`}: ${said}`);
}

export async function succeeds(machine: Machine, argv: readonly string[], options?: RunOptions): Promise<boolean> {
  return (await machine.run(argv, options)).status === 0;
}

/** Like Promise.all, but a failure waits for the rest, so that nothing is still writing during the clean-up. */
export async function together<T>(work: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
