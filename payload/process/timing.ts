import { setTimeout } from 'node:timers/promises';

/** Sleeps, but wakes quietly when `signal` fires. */
export async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => {});
}

/** Half a second after the first failure, doubling up to half a minute. */
export function backoffMs(failures: number): number {
  return Math.min(500 * 2 ** (failures - 1), 30_000);
}

/** A controller that also aborts with `parent`. Call `release` when done: a long-lived parent would keep it alive. */
export function followSignal(parent: AbortSignal): { controller: AbortController; release(): void } {
  const controller = new AbortController();
  const abort = () => controller.abort(parent.reason);
  if (parent.aborted) abort();
  parent.addEventListener('abort', abort);
  return { controller, release: () => parent.removeEventListener('abort', abort) };
}

/** Fires on the first SIGTERM, SIGINT or SIGHUP. */
export function signalOnTermination(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) process.on(name, () => controller.abort());
  return controller.signal;
}
