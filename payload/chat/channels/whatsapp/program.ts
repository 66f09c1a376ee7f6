import { fileURLToPath } from 'node:url';
import { parseJson } from '../../../../contract/parse-json.ts';
import type { Env } from '../../../base/environment.ts';
import { describeError } from '../../../base/logger.ts';
import { followSignal } from '../../../base/timing.ts';
import { createLocalHost } from '../../../host/local-host.ts';
import { describeJob } from '../../../host/run-job.ts';
import { startResident } from '../../../host/start-resident.ts';
import type { Failure, News, Order, Start } from '../../../whatsapp/protocol.ts';
import { findSocketUrl } from './linked.ts';

export interface Program {
  /** Resolves to what went wrong, if anything did. */
  order(order: Order): Promise<Failure | undefined>;
  /** Resolves once the process has gone, so that another may take its keys. */
  ended: Promise<{ status: number; reason: string }>;
}

/** The statuses with which a connection ends. */
export const CLOSED = { loggedOut: 401, banned: 403, aged: 405, replaced: 440, linked: 515 };

const PROGRAM = import.meta.url.endsWith('.ts') ? '../../../../dist/clawdie-whatsapp.js' : 'clawdie-whatsapp.js';
/** The longest that a timer takes. */
const STAY_MS = 2 ** 31 - 1;
const PATIENCE_MS = { connect: 60_000, ping: 60_000, order: 300_000 };

/** Runs one connection, and ends a program that neither connects nor answers. */
export function startProgram(
  env: Env,
  start: Omit<Start, 'socketUrl'>,
  stopping: AbortSignal,
  hear: (news: News) => void,
  patience = PATIENCE_MS,
): Program {
  const { controller: life, release } = followSignal(stopping);
  const waiting = new Map<number, (failure?: Failure) => void>();
  const giveUp = (ms: number, why: string) => setTimeout(() => life.abort(new Error(why)), ms);
  const connecting = giveUp(patience.connect, 'The connection hung.');
  let [status, count] = [0, 0];

  function take(line: string): void {
    const news = parseJson(line) as News | undefined;
    if (news?.is === 'answer') waiting.get(news.id)?.(news.failure);
    else if (news?.is === 'closed') {
      status = news.status;
      life.abort(new Error(`The connection was closed${status ? ` with status ${status}` : ''}.`));
    } else if (news) {
      if (news.is !== 'message') clearTimeout(connecting);
      hear(news);
    }
  }

  const argv = [process.execPath, fileURLToPath(new URL(PROGRAM, import.meta.url))];
  const { say, exited } = startResident(createLocalHost(env), { ...describeJob('relay', STAY_MS), argv }, life, take);
  say({ ...start, socketUrl: findSocketUrl(env) } satisfies Start);

  async function order(given: Order): Promise<Failure | undefined> {
    if (life.signal.aborted) return { kind: 'outage', message: 'WhatsApp is not connected' };
    const id = ++count;
    const timer = giveUp(given.do === 'ping' ? patience.ping : patience.order, 'The connection hung.');
    const failure = await new Promise<Failure | undefined>((resolve) => {
      waiting.set(id, resolve);
      say({ ...given, id });
    });
    clearTimeout(timer);
    waiting.delete(id);
    return failure;
  }

  const pinging = setInterval(order, patience.ping, { do: 'ping' });
  const ended = exited.then(() => {
    for (const timer of [connecting, pinging]) clearTimeout(timer);
    release();
    for (const answer of waiting.values()) answer({ kind: 'outage', message: 'The connection to WhatsApp ended' });
    return { status, reason: describeError(life.signal.reason) };
  });
  return { order, ended };
}
