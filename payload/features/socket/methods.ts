import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { RELEASE } from '../../../contract/release.ts';
import { pause } from '../../base/timing.ts';
import { listAgentIds } from '../../config/agents.ts';
import { findKey } from '../../config/load-secrets.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import { formatRef, listAliases, parseModelRef } from '../../config/models/model-ref.ts';
import { THINKING_LEVELS } from '../../config/schema/agents.ts';
import { changeChatSettings, readChatSettings } from '../../store/chat-settings.ts';
import { findCurrentSession } from '../../store/sessions/session-store.ts';
import { type Needs, Rejection } from './needs.ts';
import { describeSession, listCurrent, readHistory } from './read-sessions.ts';
import type { Runs } from './runs.ts';
import { findAgentId, readKey, toClientKey } from './session-keys.ts';

/** `early` sends a first answer, for a method that has two. */
export type Methods = Record<string, (params: unknown, early: (payload: unknown) => void) => Promise<unknown>>;

const where = z.object({
  sessionKey: z.string().optional(),
  key: z.string().optional(),
  agentId: z.string().optional(),
});
const limited = z.object({ limit: z.int().min(1).max(1000).default(200) });
const thinking = z.enum(THINKING_LEVELS);
const saying = z.object({
  message: z.string().trim().min(1),
  idempotencyKey: z.string().min(1).max(200).default(randomUUID),
  thinking: thinking.optional(),
  deliver: z.boolean().optional(),
  attachments: z.array(z.unknown()).max(0, 'Clawdie takes files in the chat and on the dashboard').optional(),
  to: z.undefined('Use clawdie agent --to for that').optional(),
});
const patch = z.object({
  thinkingLevel: thinking.nullish(),
  verboseLevel: z.enum(['on', 'off']).nullish(),
  model: z
    .string()
    .regex(/^\w\S*$/)
    .nullish(),
});

export function createMethods(core: Needs, runs: Runs): Methods {
  const { config, db } = core;
  const keyOf = (params: unknown, use: 'read' | 'write' = 'write') => {
    const { key, sessionKey = key, agentId } = where.parse(params);
    return readKey(config, { sessionKey, agentId }, use);
  };
  /** By the slash command, so that both check and do the same. */
  const command = async (params: unknown, text: string) => {
    const sessionKey = keyOf(params);
    const result = await core.runTurn({ sessionKey, text, source: 'cli' });
    return { ok: result.status === 'answered', key: toClientKey(config, sessionKey), message: result.text };
  };

  function start(params: unknown) {
    const { message, idempotencyKey, thinking, deliver } = saying.parse(params);
    const text = thinking && !message.startsWith('/') ? `/think:${thinking} ${message}` : message;
    const deliverTo = deliver ? ('operator' as const) : undefined;
    return runs.start({ sessionKey: keyOf(params), text, source: 'cli', deliverTo }, idempotencyKey);
  }
  const send = async (params: unknown) => ({ runId: (await start(params)).runId, status: 'started' });
  const abort = async (params: unknown) => {
    const aborted = core.running.has(keyOf(params));
    return { ...(await command(params, '/stop')), aborted };
  };

  async function health() {
    const channels = (await core.channelStatus()).map(({ name, state, detail }) => [
      name,
      { configured: state !== 'off', connected: state === 'ok', state, detail },
    ]);
    const sessions = { count: (await listCurrent(core)).length };
    return {
      ok: true,
      ts: Date.now(),
      channels: Object.fromEntries(channels),
      defaultAgentId: listAgentIds(config)[0],
      sessions,
    };
  }

  async function listSessions(params: unknown) {
    const {
      limit,
      activeMinutes = Infinity,
      agentId,
    } = limited.extend({ activeMinutes: z.number().optional(), agentId: z.string().optional() }).parse(params);
    const wanted = (await listCurrent(core))
      .filter(({ updatedAt }) => Date.now() - updatedAt.getTime() <= activeMinutes * 60_000)
      .filter(({ key }) => !agentId || findAgentId(config, key) === agentId);
    const sessions = [];
    for (const session of wanted.slice(0, limit)) sessions.push(await describeSession(core, session));
    return { ts: Date.now(), count: sessions.length, sessions };
  }

  return {
    health,
    async status() {
      const { count, sessions: recent } = await listSessions({ limit: 10 });
      return { ...(await health()), runtimeVersion: RELEASE.slice(1), sessions: { count, recent } };
    },
    'chat.send': send,
    'chat.abort': abort,
    'chat.history': (params) => readHistory(core, keyOf(params, 'read'), limited.parse(params).limit),
    async agent(params, early) {
      const { runId, ended } = await start(params);
      early({ runId, status: 'accepted', acceptedAt: Date.now() });
      const { status, text } = await ended;
      if (status !== 'answered') throw new Rejection(text, 'UNAVAILABLE');
      return { runId, status: 'ok', summary: 'completed', result: { payloads: [{ text }] } };
    },
    async 'agent.wait'(params) {
      const schema = z.object({ runId: z.string(), timeoutMs: z.int().min(0).max(3_600_000).default(30_000) });
      const { runId, timeoutMs } = schema.parse(params);
      const run = runs.find(runId);
      if (!run) throw new Rejection(`There has been no run ${runId} since the gateway started.`);
      const result = await Promise.race([run.ended, pause(timeoutMs, core.stopping)]);
      if (!result) return { runId, status: 'timeout' };
      return result.status === 'answered' ? { runId, status: 'ok' } : { runId, status: 'error', error: result.text };
    },
    'agents.list': async () => ({
      ...{ defaultId: listAgentIds(config)[0], mainKey: config.session.mainKey, scope: 'per-sender' },
      agents: listAgentIds(config).map((id) => ({ id, name: config.agents.list.find((one) => one.id === id)?.name })),
    }),
    'sessions.list': listSessions,
    async 'sessions.describe'(params) {
      const session = await findCurrentSession(db, keyOf(params, 'read'));
      return { session: session ? await describeSession(core, session) : null };
    },
    'sessions.send': send,
    'sessions.abort': abort,
    'sessions.reset': (params) => command(params, '/new'),
    'sessions.compact': (params) => command(params, '/compact'),
    async 'sessions.patch'(params) {
      const [key, { thinkingLevel, verboseLevel, model }] = [keyOf(params), patch.parse(params)];
      const { message } =
        model === undefined ? { message: undefined } : await command(params, `/model ${model ?? 'default'}`);
      if (message?.startsWith('The model is unchanged')) throw new Rejection(message);
      await changeChatSettings(db, key, { thinking: thinkingLevel, verbose: verboseLevel });
      const now = await readChatSettings(db, key);
      const entry = { thinkingLevel: now.thinking, verboseLevel: now.verbose, model: now.model };
      return { ok: true, key: toClientKey(config, key), entry };
    },
    async 'models.list'() {
      const aliased = [...listAliases(config).keys()].map((alias) => ({ ...parseModelRef(alias, core), alias }));
      const all = new Map([...chooseChatModels(core), ...aliased].map((model) => [formatRef(model), model]));
      const models = [...all.values()].map((model) => ({
        ...{
          id: model.model,
          name: model.model,
          provider: model.provider,
          alias: 'alias' in model ? model.alias : undefined,
        },
        available: findKey(core, model.provider).value !== undefined,
      }));
      return { models };
    },
  };
}
