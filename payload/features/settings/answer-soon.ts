import { describeError } from '../../base/logger.ts';
import { pause } from '../../base/timing.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import type { Needs } from './needs.ts';

/** The chat's other commands, /stop among them, wait while one is answered. */
const PATIENCE_MS = 8000;

/** The work's own reply if that comes soon. Otherwise `meanwhile`, and the reply follows as a message. */
export async function answerSoon(
  { services, chat }: ChatContext<Needs>,
  work: Promise<Reply>,
  meanwhile: string,
): Promise<Reply> {
  const reply = work.catch((error) => services.redact(describeError(error)));
  if (services.mode === 'command') return reply;
  const timer = new AbortController();
  const early = await Promise.race([reply, pause(PATIENCE_MS, timer.signal)]);
  timer.abort();
  if (early) return early;
  reply
    .then((late) => services.sendTo(chat ?? 'operator', late))
    .catch((error) => services.log.warn('Cannot tell the operator how a change ended', error));
  return meanwhile;
}
