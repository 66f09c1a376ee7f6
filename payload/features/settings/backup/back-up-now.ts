import { formatBytes } from '../../../../contract/format-bytes.ts';
import { describeError } from '../../../base/logger.ts';
import { pause } from '../../../base/timing.ts';
import type { Reply } from '../../../ports/feature.ts';
import { askMachine } from '../ask-machine.ts';
import type { Needs } from '../needs.ts';
import { reword } from './describe.ts';

/** Root's schedule often has the lock for a moment. */
const [MOST_TRIES, AGAIN_MS] = [8, 15_000];

let running: Promise<Reply> | undefined;

export function isBackingUp(): boolean {
  return running !== undefined;
}

/** Resolves to what the operator is told. */
export function backUpNow(services: Needs): Promise<Reply> {
  running ??= attempt(services, 1).finally(() => {
    running = undefined;
  });
  return running;
}

async function attempt(services: Needs, tries: number): Promise<Reply> {
  try {
    const { bytes } = await askMachine<{ bytes: number }>(services, { action: 'back-up' });
    return `The backup is made and checked. It holds ${formatBytes(bytes)}.`;
  } catch (error) {
    const message = describeError(error);
    if (message.startsWith('Another backup') && tries < MOST_TRIES) {
      await pause(AGAIN_MS);
      return attempt(services, tries + 1);
    }
    return {
      text: `No backup was made. ${reword(message)}`,
      buttons: [{ label: 'Try again', command: '/backup now' }],
    };
  }
}
