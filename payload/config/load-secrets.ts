import { describeError } from '../base/logger.ts';
import type { Redactor } from '../base/redactor.ts';
import type { LoadedConfig } from './load.ts';
import { isBuiltIn, listOwnServers, PROVIDERS } from './models/providers.ts';
import { PROVIDER_IDS, type ProviderId } from './schema/models.ts';
import type { SecretRef } from './schema/secrets.ts';

/** A secret, or why there is none. */
export type Secret = { value: string; problem?: undefined } | { value?: undefined; problem: string };

export type Secrets = Record<ProviderId | (typeof BOTS)[number] | `server:${string}`, Secret>;

const BOTS = ['telegram', 'discord'] as const;
/** The client library insists on a key, and a server that needs none ignores it. */
const NO_KEY = 'none';

/**
 * clawdie.json wins over the environment. One that cannot be had disables only what needs it. A file or a command that
 * fails now leaves the `earlier` value.
 */
export async function resolveSecrets({ config, env, paths }: LoadedConfig, earlier?: Secrets): Promise<Secrets> {
  async function resolve(
    name: keyof Secrets,
    configured: string | SecretRef | undefined,
    path: string,
    variable: string,
  ): Promise<Secret> {
    const given = configured ?? env[variable];
    if (!given) return { problem: `${variable} is not set. Add it to ${paths.envFile}, or set ${path}.` };
    try {
      const value =
        typeof given === 'string'
          ? given.trim()
          : await (await import('./secrets/resolve.ts')).resolveSecret(given, config, env);
      if (isWellFormedSecret(value)) return { value };
      return { problem: `${configured ? path : variable} holds a space or a stray character. Paste it again.` };
    } catch (error) {
      if (typeof given !== 'string' && given.source !== 'env' && earlier?.[name]?.value) return earlier[name];
      return { problem: `${path} cannot be resolved: ${describeError(error)}` };
    }
  }

  const secrets = {} as Secrets;
  for (const name of BOTS) {
    const variable = `${name.toUpperCase()}_BOT_TOKEN`;
    secrets[name] = await resolve(name, config.channels[name].token, `channels.${name}.token`, variable);
  }
  for (const id of PROVIDER_IDS) {
    const path = `models.providers.${id}.apiKey`;
    secrets[id] = await resolve(id, config.models.providers[id]?.apiKey, path, PROVIDERS[id].keyVariable);
  }
  for (const [name, { apiKey = NO_KEY }] of listOwnServers(config)) {
    secrets[`server:${name}`] = await resolve(`server:${name}`, apiKey, `models.providers.${name}.apiKey`, '');
  }
  return secrets;
}

export function isWellFormedSecret(value: string): boolean {
  return /^[!-~]+$/.test(value);
}

export function findKey({ secrets }: { secrets: Secrets }, provider: string): Secret {
  const key = secrets[nameKey(provider)];
  return key ?? { problem: `models.providers.${provider} is not set.` };
}

export function replaceKey(
  { secrets, redactor }: { secrets: Secrets; redactor: Redactor },
  provider: string,
  value: string,
): void {
  redactor.add(value);
  secrets[nameKey(provider)] = { value };
}

function nameKey(provider: string): keyof Secrets {
  return isBuiltIn(provider) ? provider : `server:${provider}`;
}
