import { redactDeep } from '../base/redactor.ts';
import type { Handed } from '../ports/core.ts';
import type { Caller, Usage } from '../ports/runtime.ts';
import type { TurnSource } from '../store/inbox.ts';
import { appendEntry } from '../store/sessions/transcript.ts';
import { insertUsage } from '../store/usage.ts';

type Needs = Handed<'mode' | 'paths' | 'db' | 'redact' | 'hooks' | 'agentId'>;

/** A model call that a budget, or being offline, forbids. */
export class CallRefused extends Error {}

/** No model replied. `outage` is set if only the operator can end that, and stays the same for as long as it lasts. */
export class Unanswered extends Error {
  readonly outage: string | undefined;

  constructor(message: string, outage?: string) {
    super(message);
    this.outage = outage;
  }
}

export async function checkGates(core: Needs, payer: string, { isFree = false } = {}): Promise<void> {
  if (core.mode === 'offline') throw new CallRefused('The gateway runs with --offline, so it calls no model.');
  if (isFree) return;
  const reason = await core.hooks.gateModelCall(payer);
  if (reason) throw new CallRefused(reason);
}

export async function recordUsage(
  core: Needs,
  payer: string,
  session: { key: string; id?: string },
  source: TurnSource | 'memory' | 'embedding',
  usage: Usage,
): Promise<void> {
  const tokens = [usage.inputTokens, usage.outputTokens, usage.cacheReadTokens, usage.cacheWriteTokens];
  await insertUsage(core.db, {
    ...{ payer, sessionKey: session.key, sessionId: session.id, source, provider: usage.provider, model: usage.model },
    agentId: core.agentId,
    costUsd: toAmount(usage.costUsd),
    ok: usage.ok ?? true,
    tokens: tokens.map((count) => Math.min(Math.round(toAmount(count)), 2 ** 31 - 1)),
  });
  await core.hooks.afterModelCall(payer);
}

/** For the model calls that tend a session's memory outside a turn. Budgets count and stop them like any other. */
export function createCaller(
  core: Needs,
  payer: string,
  session: { key: string; id: string },
  signal: AbortSignal,
  model?: string,
): Caller {
  return {
    ...{ sessionId: session.id, signal, model },
    beforeModelCall: (call) => checkGates(core, payer, call),
    async emit(event) {
      if (event.type === 'usage') await recordUsage(core, payer, session, 'memory', event.usage);
      if (event.type === 'compaction')
        await appendEntry(core.paths.sessions, session.id, redactDeep(event, core.redact));
    },
  };
}

/** One NaN or negative price would spoil every sum that a budget rests on. */
function toAmount(value = 0): number {
  return Number.isFinite(value) && value > 0 ? value : 0;
}
