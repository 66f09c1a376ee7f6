import { type KeyPath, startsWith, valueAt } from './key-path.ts';
import { isObject, type RawConfig } from './read-file.ts';
import { type Config, configSchema } from './schema/index.ts';

/** A key of the assistants that Clawdie descends from, and ours that means the same. */
interface OtherName {
  from: KeyPath;
  /** Absent when the value only asks for what Clawdie does anyway. */
  to?: KeyPath;
  /** Undefined for a value that has no meaning here. It stays where it is, and is reported there. */
  convert?(value: unknown, siblings: RawConfig): unknown;
}

export interface Adopted {
  from: KeyPath;
  to: KeyPath;
  /** Our own key is set too, and wins. */
  ignored: boolean;
}

const name = (from: string, to?: string, convert?: OtherName['convert']): OtherName => ({
  from: from.split('.'),
  to: to?.split('.'),
  convert,
});
const alike = (from: string, to: string, keys: string[]) => keys.map((key) => name(`${from}.${key}`, `${to}.${key}`));
const toDuration = (minutes: unknown) => (typeof minutes === 'number' ? `${minutes}m` : undefined);
const only = (from: string, value: unknown) => name(from, undefined, (given) => (given === value ? given : undefined));
const ifAll = (form: RegExp) => (ids: unknown) =>
  Array.isArray(ids) && ids.every((id) => form.test(`${id}`)) ? ids : undefined;
// Any other scope would put groups into the private session.
const perSender = (from: string) => only(from, 'per-sender');

const AGENT_KEYS = ['thinkingDefault', 'verboseDefault', 'timeoutSeconds', 'mediaMaxMb', 'contextTokens'];
const SESSION_KEYS = ['mainKey', 'idleMinutes', 'heartbeatIdleMinutes', 'resetTriggers'];

const OTHER_NAMES: OtherName[] = [
  ...['inbound.reply.cwd', 'inbound.workspace'].map((from) => name(from, 'agents.defaults.workspace')),
  ...alike('agent', 'agents.defaults', ['workspace', 'skipBootstrap']),
  ...['agent', 'inbound.agent', 'inbound.reply', 'inbound.reply.agent'].flatMap((section) => [
    ...alike(section, 'agents.defaults', AGENT_KEYS),
    name(`${section}.heartbeatMinutes`, 'agents.defaults.heartbeat.every', toDuration),
    name(`${section}.provider`, undefined, (provider, { model }) => (typeof model === 'string' ? provider : undefined)),
    name(`${section}.model`, 'agents.defaults.model', (model, { provider }) =>
      provider && typeof model === 'string' ? `${provider}/${model}` : model,
    ),
  ]),
  ...['inbound.session', 'inbound.reply.session'].flatMap((section) => [
    ...alike(section, 'session', SESSION_KEYS),
    perSender(`${section}.scope`),
  ]),
  perSender('session.scope'),
  name('inbound.allowFrom', 'channels.telegram.allowFrom', ifAll(/^\d+$/)),
  name('inbound.allowFrom', 'channels.whatsapp.allowFrom', ifAll(/^\+\d+$/)),
  ...['telegram', 'whatsapp'].flatMap((channel) =>
    alike('inbound.groupChat', `channels.${channel}`, ['requireMention', 'mentionPatterns']),
  ),
  name('agents.entries', 'agents.list', (entries) =>
    isObject(entries) && Object.values(entries).every(isObject)
      ? Object.entries(entries).map(([id, entry]) => ({ ...(entry as RawConfig), id }))
      : undefined,
  ),
  name('plugins.entries.brave.config.webSearch.apiKey', 'tools.web.search.braveKey'),
  only('plugins.entries.brave.enabled', true),
  only('browser.headless', true),
  only('gateway.mode', 'local'),
  only('gateway.bind', 'loopback'),
  only('gateway.auth.mode', 'token'),
  ...['telegram', 'discord'].map((channel) => name(`channels.${channel}.botToken`, `channels.${channel}.token`)),
  ...alike('inbound.transcribeAudio', 'messages.transcribeAudio', ['command', 'timeoutSeconds']),
  ...['responsePrefix', 'inbound.responsePrefix'].map((from) => name(from, 'messages.responsePrefix')),
  name('webchat.port', 'gateway.port'),
];

/** Undefined for a file that is not valid. */
export function parseConfig(raw: RawConfig): Config | undefined {
  return configSchema.safeParse(adoptOtherNames(raw).own).data;
}

/** The configuration under Clawdie's own names. The file is not changed. */
export function adoptOtherNames(raw: RawConfig): { own: RawConfig; adopted: Adopted[] } {
  const own = structuredClone(raw);
  const adopted: Adopted[] = [];
  for (const { from, to, convert } of OTHER_NAMES) {
    const given = valueAt(raw, from);
    const siblings = valueAt(raw, from.slice(0, -1)) as RawConfig;
    const value = given !== undefined && convert ? convert(given, siblings) : given;
    if (value === undefined) continue;
    delete (valueAt(own, from.slice(0, -1)) as RawConfig)[from.at(-1) as string];
    if (to) adopted.push({ from, to, ignored: !place(own, to, value) });
  }
  for (const section of ['inbound', 'agent', 'webchat', 'plugins']) dropIfEmpty(own, section);
  return { own, adopted };
}

/** Our key for this one, if it is another name. */
export function findOwnName(path: KeyPath): KeyPath | undefined {
  const other = OTHER_NAMES.find(({ from }) => startsWith(path, from));
  return other?.to && [...other.to, ...path.slice(other.from.length)];
}

/** Whether some value under this key would be adopted. */
export function leadsToOtherName(path: KeyPath): boolean {
  return OTHER_NAMES.some(({ from }) => startsWith(from, path) || startsWith(path, from));
}

/** False when the place is taken. */
function place(section: RawConfig, [key = '', ...rest]: KeyPath, value: unknown): boolean {
  const isFree = section[key] === undefined;
  if (isFree) section[key] = rest.length > 0 ? {} : value;
  const child = section[key];
  return rest.length > 0 ? isObject(child) && place(child, rest, value) : isFree;
}

function dropIfEmpty(parent: RawConfig, key: string): void {
  const section = parent[key];
  if (!isObject(section)) return;
  for (const child of Object.keys(section)) dropIfEmpty(section, child);
  if (Object.keys(section).length === 0) delete parent[key];
}
