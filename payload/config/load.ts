import { join } from 'node:path';
import { UserError } from '../../contract/exit-status.ts';
import { type Env, loadEnvironment, type Paths, resolvePath } from '../process/environment.ts';
import { readConfigFile } from './read-file.ts';
import { type Config, configSchema } from './schema/index.ts';

export interface LoadedConfig {
  /** With the running agent's entry of `agents.list` laid over `agents.defaults` and `tools`. */
  config: Config;
  env: Env;
  paths: Paths;
}

export async function loadConfig(processEnv: Env = process.env): Promise<LoadedConfig> {
  const { env, paths } = loadEnvironment(processEnv);
  checkTimeZone(env, paths);
  const raw = await readConfigFile(paths.configFile);
  const { data: config } = configSchema.safeParse(raw);
  if (!config) {
    const { findProblems, listProblems } = await import('./problems.ts');
    throw new UserError(listProblems(`${paths.configFile} is not valid:`, findProblems(raw)));
  }
  const { defaults, list } = config.agents;
  const agent = list.find((entry) => entry.default) ?? list[0];
  if (agent) {
    defaults.runtime = agent.runtime ?? defaults.runtime;
    defaults.workspace = agent.workspace ?? defaults.workspace;
    defaults.model = agent.model ?? defaults.model;
    config.tools = { ...config.tools, ...agent.tools, exec: { ...config.tools.exec, ...agent.tools?.exec } };
    env.ASSISTANT_NAME = agent.name ?? env.ASSISTANT_NAME;
    paths.sessions = join(paths.home, 'agents', agent.id, 'sessions');
  }
  if (defaults.workspace) paths.workspace = resolvePath(defaults.workspace, paths.home);
  return { config, env, paths };
}

function checkTimeZone({ TIMEZONE: timeZone }: Env, { envFile }: Paths): void {
  try {
    if (timeZone && timeZone !== 'UTC') new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    throw new UserError(
      `TIMEZONE is "${timeZone}", which is no time zone. Set one like Europe/Ljubljana in ${envFile}.`,
    );
  }
}
