import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { loadEnvironment } from '../../base/environment.ts';
import { formatPath, parsePath, valueAt } from '../../config/key-path.ts';
import { shapesAt } from '../../config/known-keys.ts';
import { maskSecrets } from '../../config/mask.ts';
import { adoptOtherNames, findOwnName } from '../../config/other-names.ts';
import { formatProblem, unknownKey } from '../../config/problems.ts';
import { readConfigFile } from '../../config/read-file.ts';
import { configSchema } from '../../config/schema/index.ts';

const NO_LIST = ' With no list, one agent named main runs. To begin a list: clawdie config set agents.list[0].id main';

export function printConfigPath({ json }: { json?: boolean }): void {
  const { configFile } = loadEnvironment().paths;
  console.log(json ? JSON.stringify({ ok: true, path: configFile }) : configFile);
}

/** Prints what the file says, valid or not; where it is silent, the default. */
export async function printSetting(flags: { path: string; json?: boolean }): Promise<void> {
  const typed = parsePath(flags.path);
  const { env, paths } = loadEnvironment();
  const masked = maskSecrets(adoptOtherNames(await readConfigFile(paths.configFile)).own, env);
  let path = findOwnName(typed) ?? typed;
  const listed = valueAt(masked, ['agents', 'list']);
  if (typed[1] === 'entries' && typed[2] && Array.isArray(listed)) {
    const index = listed.findIndex((entry) => entry?.id === typed[2]);
    path = path.with(2, String(index < 0 ? listed.length : index));
  }
  if (path !== typed) console.error(`Clawdie's key for ${formatPath(typed)} is ${formatPath(path)}.`);
  let value = valueAt(masked, path);
  if (value === undefined) {
    if (shapesAt(path).length === 0) throw new UserError(formatProblem(unknownKey(path)));
    const defaults = configSchema.safeParse(masked).data ?? configSchema.parse({});
    defaults.agents.defaults.workspace ??= paths.workspace;
    value = valueAt(defaults, path);
    const hint = path[1] === 'list' && defaults.agents.list.length === 0 ? NO_LIST : '';
    if (value === undefined) throw new UserError(`${formatPath(path)} is not set.${hint}`, EXIT.failed);
    console.error(`${formatPath(path)} is not set; this is its default.`);
  }
  console.log(typeof value === 'string' && !flags.json ? value : JSON.stringify(value, undefined, 2));
}
