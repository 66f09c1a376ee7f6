import { formatCount, formatUsd } from '../base/format.ts';
import { operatorTimeZone } from '../base/local-time.ts';
import { type Agent, asAgent, findDefaultAgent } from '../config/agents.ts';
import { findSessionAgent } from '../people/sessions.ts';
import type { Handed } from '../ports/core.ts';
import { readAgentSpending } from '../store/usage.ts';

type Needs = Handed<'config' | 'env' | 'db' | 'hooks' | 'agentId'>;

/** The gateway as this session's agent has it: with its settings, and within its budget. */
export function enterAgent<Core extends Needs>(core: Core, sessionKey: string): Core {
  const other = findSessionAgent(core.config, sessionKey);
  const agent = other ?? findDefaultAgent(core.config);
  if (!agent || core.agentId) return core;
  const { hooks } = core;
  const own = { ...asAgent(core, other), agentId: agent.id };
  own.hooks = {
    ...hooks,
    gateModelCall: async (payer) => (await hooks.gateModelCall(payer)) ?? findAgentStop(core, agent),
    offerTools: (context) => hooks.offerTools(context, { config: own.config, env: own.env }),
  };
  return own;
}

async function findAgentStop(core: Needs, { id, budget }: Agent): Promise<string | undefined> {
  if (!budget) return undefined;
  const spent = await readAgentSpending(core.db, id, { now: new Date(), timeZone: operatorTimeZone(core) });
  for (const period of ['monthly', 'daily'] as const) {
    const { usd = Infinity, tokens = Infinity } = budget[period] ?? {};
    if (spent[period].usd < usd && spent[period].tokens < tokens) continue;
    const limit = spent[period].usd < usd ? formatCount(tokens, 'token') : formatUsd(usd);
    const until = period === 'daily' ? 'midnight' : 'next month';
    return `The agent ${id} has used its ${period} budget of ${limit}, so it cannot answer until ${until}. Commands and plain reminders still work.`;
  }
  return undefined;
}
