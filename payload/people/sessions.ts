import { type Agent, findOtherAgent } from '../config/agents.ts';
import type { Config } from '../config/schema/index.ts';
import { findByName } from './household.ts';
import { type Account, isGroup, OPERATOR, type Person } from './person.ts';

type Chat = Pick<Account, 'channel' | 'chatId'>;

/**
 * The session of a person's private chat, with the agent that the bindings choose. The operator's accounts always share
 * that agent's main one, and a guest never does.
 */
export function choosePrivateSession(config: Config, person: Person, chat: Chat | undefined = person.accounts[0]) {
  const { dmScope } = config.session;
  const agent = chat && chooseAgent(config, chat, person);
  if (person.role === 'operator' || (dmScope === 'main' && person.role === 'member')) return mainSession(config, agent);
  // There is one bot on each channel, so `per-account-channel-peer` is the same as `per-channel-peer`.
  const key = dmScope.endsWith('channel-peer') && chat ? `${person.id}/${chat.channel}:${chat.chatId}` : person.id;
  return agent ? `${key}/agent:${agent.id}` : key;
}

/** The operator's session with an agent. Without one, it is the default agent's. */
export function mainSession({ session }: Config, agent?: Agent): string {
  return agent ? `agent:${agent.id}:${session.mainKey}` : session.mainKey;
}

/** Whose session it is, and so whose files its turns work on. */
export function findSessionOwner(sessionKey: string): string {
  if (isGroup(sessionKey)) return sessionKey;
  return sessionKey.startsWith('user:') ? (sessionKey.split('/')[0] as string) : OPERATOR;
}

/** Undefined for the default agent. A group has one session, which goes to whichever agent is bound to it now. */
export function findSessionAgent(config: Config, sessionKey: string): Agent | undefined {
  const [, named, chatId, topic] = /^group:(?:([a-z]+):)?([^:]+)(:topic:\d+)?$/.exec(sessionKey) ?? [];
  if (!chatId) return findOtherAgent(config, /(?:^|\/)agent:([^:/]+)/.exec(sessionKey)?.[1]);
  const channel = named ?? (chatId.endsWith('@g.us') ? 'whatsapp' : 'telegram');
  return chooseAgent(config, { channel, chatId, topic });
}

/** A topic counts before its chat, a chat before a person, and a person before a channel. Of equals, the first wins. */
function chooseAgent(config: Config, { channel, chatId, topic }: Chat & { topic?: string }, person?: Person) {
  const weigh = ({ match }: Config['bindings'][number]): number => {
    if (match.channel && match.channel !== channel) return 0;
    if (match.person && !(person && findByName([person], match.person))) return 0;
    const weight = 1 + (match.channel ? 1 : 0) + (match.person ? 2 : 0);
    if (!match.peer) return weight;
    const { id, kind } = match.peer;
    if (kind && /^(direct|dm)$/.test(kind) !== Boolean(person)) return 0;
    if (topic && id === chatId + topic) return weight + 8;
    return String(id) === chatId.replace(/^user:/, '') ? weight + 4 : 0;
  };
  const [best] = config.bindings.filter(weigh).sort((a, b) => weigh(b) - weigh(a));
  return findOtherAgent(config, best?.agentId);
}
