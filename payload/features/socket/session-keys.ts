import { findOtherAgent, listAgentIds } from '../../config/agents.ts';
import type { Config } from '../../config/schema/index.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { findSessionAgent, findSessionOwner, mainSession } from '../../people/sessions.ts';
import { Rejection } from './needs.ts';

/** Clients put the agent before every key, as in `agent:main:main`. */
export function toClientKey(config: Config, key: string): string {
  return key.startsWith('agent:') ? key : `agent:${findAgentId(config, key)}:${key}`;
}

export function findAgentId(config: Config, key: string): string {
  return findSessionAgent(config, key)?.id ?? listAgentIds(config)[0];
}

/** The operator may read a group's session, and write only in their own. */
export function readKey(
  config: Config,
  given: { sessionKey?: string; agentId?: string },
  use: 'read' | 'write',
): string {
  const [, id = given.agentId, rest = ''] = /^(?:agent:([^:]+):)?(.*)$/s.exec(given.sessionKey ?? 'main') ?? [];
  const ids = listAgentIds(config);
  if (id && id !== 'main' && !ids.includes(id))
    throw new Rejection(`There is no agent ${id}. Choose from: ${ids.join(', ')}.`);
  if (isGroup(rest) && use === 'read') return rest;
  if (findSessionOwner(rest) !== OPERATOR) throw new Rejection("That session is not the operator's.", 'FORBIDDEN');
  if (!/^[\w:-]{1,128}$/.test(rest)) throw new Rejection("A session's key has letters, digits, colons, - and _.");
  const agent = findOtherAgent(config, id);
  if (rest === 'main') return mainSession(config, agent);
  return agent ? `agent:${agent.id}:${rest}` : rest;
}
