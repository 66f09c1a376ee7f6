import { valueAt, walk } from '../../config/key-path.ts';
import { isObject, type RawConfig } from '../../config/read-file.ts';
import type { Source } from './read-source.ts';

export type Leave = (what: string, why: string) => void;

const CHANNELS = {
  telegram: /^(?:tg:|telegram:)?(\d+)$/i,
  discord: /^(?:discord:|user:)?(\d+)$/i,
  whatsapp: /^\+?(\d{7,15})$/,
};
/** OpenClaw's notes to itself. */
const BOOKKEEPING = ['$schema', 'meta', 'wizard', 'auth', 'env'];
const TOOL_GROUPS: Record<string, string[]> = {
  'group:runtime': ['exec'],
  'group:fs': ['read', 'write', 'edit', 'apply_patch'],
  'group:web': ['web_search', 'web_fetch'],
  'group:ui': ['browser'],
  bash: ['exec'],
};

const section = (value: unknown): RawConfig => (isObject(value) ? value : {});
const sections = (value: unknown): RawConfig[] => (Array.isArray(value) ? value.filter(isObject) : []);

/**
 * Puts OpenClaw's settings into Clawdie's forms. What restricts something is carried over strictly, since the keys that
 * are still unknown afterwards are dropped. `defaultId` is what the default agent is called here.
 */
export function reshapeConfig(source: Source, defaultId: string, leave: Leave) {
  const config = structuredClone(source.config);
  fillInVariables(config, { ...section(config.env), ...source.variables }, leave);
  for (const key of BOOKKEEPING) delete config[key];
  if (config.gateway)
    leave('gateway', 'The dashboard has its own login, and the WebSocket stays off until you give it a token.');
  delete config.gateway;

  const agents = section(config.agents);
  const list = [
    ...sections(agents.list),
    ...Object.entries(section(agents.entries)).map(([id, entry]): RawConfig => ({ ...section(entry), id })),
  ];
  const first = list.find((agent) => agent.default) ?? list.find(({ id }) => id === 'main') ?? list[0];
  const defaults = section(agents.defaults);
  const workspaces = [{ id: defaultId, path: first?.workspace ?? defaults.workspace, usual: 'workspace' }];
  const ids = new Map(
    list.map((agent) => [agent.id, agent === first ? defaultId : agent.id === defaultId ? `${defaultId}-2` : agent.id]),
  );
  for (const agent of list) {
    if (agent !== first)
      workspaces.push({ id: `${ids.get(agent.id)}`, path: agent.workspace, usual: `workspace-${agent.id}` });
    // Without a name of its own, an agent is given its id as one.
    for (const named of [agent, section(agent.identity)]) if (named.name === agent.id) delete named.name;
    Object.assign(agent, { id: ids.get(agent.id), default: agent === first || undefined });
  }
  for (const agent of [defaults, ...list]) reshapeAgent(agent, leave);
  if (config.agents) config.agents = { defaults, ...(list.length > 0 && { list }) };
  reshapeTools(config);
  if (config.bindings)
    config.bindings = sections(config.bindings).flatMap((one, at) => reshapeBinding(one, at, ids, leave));
  for (const name of Object.keys(CHANNELS) as (keyof typeof CHANNELS)[]) reshapeChannel(config, name, source, leave);
  return { config: JSON.parse(JSON.stringify(config)) as RawConfig, workspaces };
}

function fillInVariables(config: RawConfig, variables: RawConfig, leave: Leave): void {
  for (const { path, value } of [...walk(config)]) {
    if (typeof value !== 'string') continue;
    const names = [...value.matchAll(/\$\{([A-Z_]\w*)\}/g)].map(([, name = '']) => name);
    const missing = names.find((name) => typeof variables[name] !== 'string');
    if (missing) leave(path.join('.'), `It needs the variable ${missing}, which is not in that folder.`);
    const filled = missing ? undefined : value.replace(/\$\{([A-Z_]\w*)\}/g, (_, name) => `${variables[name]}`);
    Object.assign(valueAt(config, path.slice(0, -1)) as object, { [path.at(-1) as string]: filled });
  }
}

function reshapeAgent(agent: RawConfig, leave: Leave): void {
  if (agent.userTimezone)
    leave('The time zone', `It is a setting of the machine. Send /timezone ${agent.userTimezone}`);
  for (const key of ['workspace', 'agentDir', 'userTimezone', 'systemAgent']) delete agent[key];
  const heartbeat = section(agent.heartbeat);
  const { start, end } = section(heartbeat.activeHours);
  if (start && end)
    Object.assign(heartbeat, { quietHours: `${end}-${start}`.replace('24:', '00:'), activeHours: undefined });
  // OpenRouter's own models have its name in their id too.
  const complete = (model: unknown) => (/^openrouter\/[^/]+$/.test(`${model}`) ? `openrouter/${model}` : model);
  if (isObject(agent.model)) agent.model.primary = complete(agent.model.primary);
  else agent.model = complete(agent.model);
  if (isObject(agent.models))
    agent.models = Object.fromEntries(Object.entries(agent.models).map(([model, entry]) => [complete(model), entry]));
  reshapeTools(agent);
}

function reshapeTools({ tools }: RawConfig): void {
  if (!isObject(tools)) return;
  const expand = (names: unknown) => [names ?? []].flat().flatMap((name) => TOOL_GROUPS[`${name}`] ?? name);
  const isBare = tools.profile === 'minimal' || tools.profile === 'messaging';
  const denied = [...expand(tools.deny), ...(isBare ? expand(Object.keys(TOOL_GROUPS)) : [])];
  Object.assign(tools, {
    profile: undefined,
    allow: tools.allow && expand(tools.allow),
    deny: denied.length > 0 ? [...new Set(denied)] : undefined,
  });
  const exec = section(tools.exec);
  const { security, ask = 'off', mode } = exec;
  const asks = security === 'allowlist' || ask !== 'off' || (mode !== undefined && mode !== 'full');
  const ours = security === 'deny' || mode === 'deny' ? 'deny' : asks ? 'ask' : undefined;
  Object.assign(exec, { security: undefined, ask: undefined, mode: ours });
}

function reshapeBinding(
  { type = 'route', agentId, match }: RawConfig,
  at: number,
  ids: Map<unknown, unknown>,
  leave: Leave,
) {
  const { channel, accountId = '*', peer, ...rest } = section(match);
  const isPlain = type === 'route' && /^(\*|default)$/.test(`${accountId}`) && Object.keys(rest).length === 0;
  if (isPlain && Object.hasOwn(CHANNELS, `${channel}`))
    return { agentId: ids.get(agentId) ?? agentId, match: { channel, peer } };
  leave(`bindings[${at}]`, 'Clawdie chooses an agent only by one of its channels, a chat or a person.');
  return [];
}

function reshapeChannel(config: RawConfig, name: keyof typeof CHANNELS, { paired }: Source, leave: Leave): void {
  const channel = section(config.channels)[name];
  if (!isObject(channel)) return;
  const listed = [channel.allowFrom ?? section(channel.dm).allowFrom ?? []].flat();
  const people = [...listed, ...paired.flatMap((one) => (one.channel === name ? one.id : []))].flatMap((entry) => {
    const id = CHANNELS[name].exec(`${entry}`.replace(/[\s()-]/g, ''))?.[1];
    if (!id)
      leave(`${entry} on ${name}`, 'Clawdie lets people in one by one, by their number. Send /people invite NAME');
    return id ? (name === 'whatsapp' ? `+${id}` : id) : [];
  });
  const groups = channel.groups ?? channel.guilds;
  const requireMention = valueAt(groups, ['*', 'requireMention']) ?? channel.requireMention;
  const allowed = isObject(groups)
    ? Object.keys(groups).filter((id) => valueAt(groups, [id, 'enabled']) !== false)
    : groups;
  const isOpen = channel.dmPolicy === 'open' || (name === 'whatsapp' && channel.dmPolicy === 'pairing');
  Object.assign(channel, {
    ...{ allowFrom: [...new Set(people)], requireMention, guilds: undefined, groupPolicy: undefined },
    groups:
      channel.groupPolicy === 'disabled' ? [] : (allowed ?? (channel.groupPolicy === 'allowlist' ? [] : undefined)),
    dmPolicy: isOpen ? undefined : channel.dmPolicy,
  });
  if (name === 'whatsapp') leave("WhatsApp's link", 'Two programs cannot share one. Send /whatsapp to link it anew.');
}
