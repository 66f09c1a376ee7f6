import { join } from 'node:path';
import { UserError } from '../../contract/exit-status.ts';
import zones from '../../contract/settings/values/time-zones.json';
import { type Env, loadEnvironment, type Paths, resolvePath } from '../base/environment.ts';
import { applyDefaultAgent, findDefaultAgent } from './agents.ts';
import { parseConfig } from './other-names.ts';
import { readConfigFile } from './read-file.ts';
import type { Config } from './schema/index.ts';

export interface LoadedConfig {
  /** With the default agent's entry of `agents.list` laid over `agents.defaults` and `tools`. */
  config: Config;
  env: Env;
  paths: Paths;
}

export async function loadConfig(processEnv: Env = process.env): Promise<LoadedConfig> {
  const { env, paths } = loadEnvironment(processEnv);
  env.TIMEZONE = chooseTimeZone(env, paths);
  const raw = await readConfigFile(paths.configFile);
  const config = parseConfig(raw);
  if (!config) {
    const { findProblems, listProblems } = await import('./problems.ts');
    throw new UserError(listProblems(`${paths.configFile} is not valid:`, findProblems(raw)));
  }
  env.ASSISTANT_NAME = chooseName(config, env);
  const agent = findDefaultAgent(config);
  applyDefaultAgent(config);
  const { defaults } = config.agents;
  defaults.workspace = agent?.workspace ?? defaults.workspace;
  if (agent) paths.sessions = join(paths.home, 'agents', agent.id, 'sessions');
  if (defaults.workspace) paths.workspace = resolvePath(defaults.workspace, paths.home);
  return { config, env, paths };
}

export function chooseName(config: Config, env: Env): string | undefined {
  const agent = findDefaultAgent(config);
  return agent?.name ?? agent?.identity?.name ?? config.identity.name ?? env.ASSISTANT_NAME;
}

/** The setting, else the machine's own. Intl costs 5 MB, so it is asked only when need be. */
export function chooseTimeZone({ TIMEZONE: timeZone }: Env, { envFile }: Paths): string {
  const year = new Date().getFullYear();
  const machineKeepsUtc = [0, 6].every((month) => new Date(year, month).getTimezoneOffset() === 0);
  if (timeZone ? zones.includes(timeZone) : machineKeepsUtc) return timeZone ?? 'UTC';
  try {
    const machineZone = new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
    return timeZone ?? machineZone;
  } catch {
    throw new UserError(
      `TIMEZONE is "${timeZone}", which is no time zone. Set one like Europe/Ljubljana in ${envFile}.`,
    );
  }
}
