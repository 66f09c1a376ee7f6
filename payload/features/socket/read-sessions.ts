import { asAgent } from '../../config/agents.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { findSessionAgent } from '../../people/sessions.ts';
import { readChatSettings } from '../../store/chat-settings.ts';
import { estimateTokens, loadHistory } from '../../store/sessions/history.ts';
import { findCurrentSession, type Session } from '../../store/sessions/session-store.ts';
import type { TranscriptEntry } from '../../store/sessions/transcript.ts';
import { readSessionUsage } from '../../store/usage.ts';
import type { Needs } from './needs.ts';
import { findAgentId, toClientKey } from './session-keys.ts';

/** The current ones of the operator and the groups, newest first. */
export async function listCurrent(core: Needs): Promise<Session[]> {
  return (await core.listSessions(OPERATOR, 1000)).filter(({ current }) => current);
}

/** `totalTokens` is the size of its context now. The others are sums over its model calls. */
export async function describeSession(core: Needs, { id, key, createdAt, updatedAt }: Session) {
  const own = { ...core, ...asAgent(core, findSessionAgent(core.config, key)) };
  const { runtime, contextTokens } = own.config.agents.defaults;
  const chosen = (await readChatSettings(core.db, key)).model;
  const model = runtime === 'embedded' ? chooseChatModels(own, chosen)[0] : { provider: runtime, model: chosen };
  return {
    ...{ key: toClientKey(core.config, key), sessionId: id, kind: isGroup(key) ? 'group' : 'direct' },
    ...{ agentId: findAgentId(core.config, key), createdAt: createdAt.getTime(), updatedAt: updatedAt.getTime() },
    ...{ model: model.model, modelProvider: model.provider, contextTokens, ...(await readSessionUsage(core.db, id)) },
    totalTokens: estimateTokens(await loadHistory(core.paths.sessions, id)),
  };
}

export async function readHistory(core: Needs, key: string, limit: number) {
  const session = await findCurrentSession(core.db, key);
  const entries = session ? await core.readTranscript(session.id, limit) : [];
  const { thinking = core.config.agents.defaults.thinkingDefault } = await readChatSettings(core.db, key);
  const sessionKey = toClientKey(core.config, key);
  return { sessionKey, sessionId: session?.id, messages: entries.flatMap(toMessage), thinkingLevel: thinking };
}

function toMessage(entry: TranscriptEntry): object[] {
  if (entry.type !== 'message') return [];
  const { message } = entry;
  const content: object[] = message.text ? [{ type: 'text', text: message.text }] : [];
  const timestamp = Date.parse(entry.at);
  if (message.role === 'user') return [{ role: 'user', content, timestamp }];
  if (message.role === 'assistant') {
    const calls = (message.toolCalls ?? []).map((call) => ({
      type: 'toolCall',
      id: call.id,
      name: call.name,
      arguments: call.arguments,
    }));
    return [{ role: 'assistant', content: [...content, ...calls], timestamp }];
  }
  const { toolCallId, toolName, isError } = message;
  return [{ role: 'toolResult', toolCallId, toolName, isError, content, timestamp }];
}
