import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves with the first truthy value of `look`. `what` may be a function, to describe the state at the end. */
export async function waitFor(look, what = String(look), timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(15)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${typeof what === 'function' ? what() : what}`);
}
