import type { Env } from '../base/environment.ts';
import type { Config } from './schema/index.ts';

export type Agent = Config['agents']['list'][number];

/** What each agent starts from, before the default one's entry was laid over it. */
const shared = new WeakMap<Config['agents']['list'], ReturnType<typeof pickShared>>();
const machines = new WeakMap<Env, Env>();

export function findDefaultAgent({ agents: { list } }: Config): Agent | undefined {
  return list.find((entry) => entry.default) ?? list[0];
}

/** Undefined for the default agent, and for an id that no agent has. */
export function findOtherAgent(config: Config, id: string | undefined): Agent | undefined {
  return config.agents.list.find((entry) => entry.id === id && entry !== findDefaultAgent(config));
}

export function listAgentIds(config: Config): [string, ...string[]] {
  const first = findDefaultAgent(config)?.id ?? 'main';
  return [first, ...config.agents.list.flatMap(({ id }) => (id === first ? [] : id))];
}

/** Changes `config` in place, so that code which knows of no agents works as the default one. */
export function applyDefaultAgent(config: Config): void {
  shared.set(config.agents.list, pickShared(config));
  Object.assign(config, layOver(config, findDefaultAgent(config)));
}

/** The same settings, as this agent has them. */
export function asAgent<Settings extends { config: Config; env: Env }>(settings: Settings, agent?: Agent): Settings {
  if (!agent) return settings;
  const name = agent.name ?? agent.identity?.name;
  const config = { ...settings.config, ...layOver(settings.config, agent) };
  // The gateway changes its variables in place, also in the middle of a turn.
  const env = new Proxy(settings.env, {
    get: (live, key: string) => (key === 'ASSISTANT_NAME' && name) || live[key],
  });
  machines.set(env, settings.env);
  return { ...settings, config, env };
}

/** The variables with the default agent's name. */
export function withoutAgent(env: Env): Env {
  return machines.get(env) ?? env;
}

function pickShared({ agents: { defaults }, tools, identity, messages }: Config) {
  const { runtime, model, heartbeat } = defaults;
  return { runtime, model, heartbeat, tools, identity, prefix: messages.responsePrefix };
}

function layOver(config: Config, agent: Partial<Agent> = {}) {
  const { runtime, model, heartbeat, tools, identity, prefix } = shared.get(config.agents.list) ?? pickShared(config);
  const defaults = {
    ...config.agents.defaults,
    ...{ runtime: agent.runtime ?? runtime, model: agent.model ?? model },
    // /settings changes the shared one in place.
    heartbeat: agent.heartbeat ? { ...heartbeat, ...agent.heartbeat } : heartbeat,
  };
  return {
    agents: { ...config.agents, defaults },
    tools: { ...tools, ...agent.tools, exec: { ...tools.exec, ...agent.tools?.exec } },
    identity: { ...identity, ...agent.identity },
    messages: { ...config.messages, responsePrefix: prefix ?? agent.identity?.emoji ?? identity.emoji },
  };
}
