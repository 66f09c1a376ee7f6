import { readFile } from 'node:fs/promises';
import { parseEnvFile } from '../../contract/env-file.ts';
import { type Env, overlayEnv } from '../base/environment.ts';
import { describeError } from '../base/logger.ts';
import type { Redactor } from '../base/redactor.ts';
import { chooseName, chooseTimeZone, type LoadedConfig } from './load.ts';
import { isWellFormedSecret, resolveSecrets, type Secrets } from './load-secrets.ts';
import { chooseChatModels } from './models/choose-models.ts';
import { PROVIDERS } from './models/providers.ts';

/** Who the bot and its operator are, and where the data is. These keep the value with which the process started. */
const FIXED = [
  ...['TELEGRAM_BOT_TOKEN', 'TELEGRAM_ADMIN_ID', 'TELEGRAM_API_ROOT', 'DATABASE_URL', 'CLAWDIE_HOME', 'CLAWDIE_PEOPLE'],
  ...['CLAWDIE_CONFIG_PATH', 'CLAWDIE_WORKSPACE', 'CLAWDIE_WEBROOT', 'CLAWDIE_INSTALLED', 'CLAWDIE_HOSTD_SOCKET'],
];
const KEYS = [...Object.values(PROVIDERS).map(({ keyVariable }) => keyVariable), 'BRAVE_API_KEY', 'DISCORD_BOT_TOKEN'];
const URLS = [...Object.values(PROVIDERS).map(({ urlVariable }) => urlVariable), 'DISCORD_API_ROOT'];
const PORTS = ['DASHBOARD_PORT', 'SITES_PORT', 'WEBHOOK_PORT'];

export class NoSettings extends Error {}

interface InForce extends LoadedConfig {
  secrets: Secrets;
  redactor: Redactor;
}

/**
 * Reads `.env` again, and changes `env` and `secrets` in place, both in one step. Returns the names of the variables that
 * changed, and of those that wait for a restart. A file that it cannot take throws, and changes no value.
 */
export async function reloadEnv(inForce: InForce, processEnv: Env): Promise<{ changed: string[]; waiting: string[] }> {
  const { config, env, paths, secrets, redactor } = inForce;
  const fromFile = parseEnvFile(await readFile(paths.envFile));
  // Before anything can quote them, and even if the file is refused.
  redactor.addVariables(fromFile);
  if (Object.keys(fromFile).length === 0) throw new NoSettings('it holds no setting');

  const next = overlayEnv(fromFile, processEnv);
  const waiting = FIXED.filter((name) => next[name] !== env[name]);
  for (const name of waiting) next[name] = env[name];
  next.TIMEZONE = chooseTimeZone(next, paths);
  next.ASSISTANT_NAME = chooseName(config, next);
  const changed = Object.keys({ ...env, ...next }).filter((name) => next[name] !== env[name]);
  if (changed.length === 0) return { changed, waiting };

  // A fault that the process started with must not keep out the cure for another.
  const known = listProblems({ config, env, paths });
  const problem = listProblems({ config, env: next, paths }).find((found) => !known.includes(found));
  if (problem) throw new Error(problem);

  const resolved = await resolveSecrets({ config, env: next, paths }, secrets);
  for (const { value } of Object.values(resolved)) redactor.add(value);
  for (const name of changed) {
    if (next[name] === undefined) delete env[name];
    else env[name] = next[name];
  }
  Object.assign(secrets, resolved, { telegram: secrets.telegram });
  return { changed, waiting };
}

function listProblems(settings: LoadedConfig): string[] {
  const { env } = settings;
  const check = (names: string[], isValid: (value: string) => boolean, fault: string) =>
    names.filter((name) => env[name] !== undefined && !isValid(env[name])).map((name) => `${name} ${fault}.`);
  const problems = [
    ...check(KEYS, (key) => isWellFormedSecret(key.trim()), 'holds a space or a stray character'),
    ...check(URLS, (url) => /^https?:\/\//i.test(url) && URL.canParse(url), 'is not an http:// or https:// address'),
    ...check(PORTS, (port) => /^\d+$/.test(port) && Number(port) <= 65_535, 'is not a port'),
  ];
  try {
    chooseChatModels(settings);
    return problems;
  } catch (error) {
    return [...problems, describeError(error)];
  }
}
