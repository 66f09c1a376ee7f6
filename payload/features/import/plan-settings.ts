import { readFile } from 'node:fs/promises';
import { updateEnvFile } from '../../../contract/env-file.ts';
import { UserError } from '../../../contract/exit-status.ts';
import { replaceFile } from '../../base/replace-file.ts';
import { applyChanges, type Change } from '../../config/changes.ts';
import { explainForeignKey } from '../../config/foreign-keys.ts';
import { formatPath, isIndex, type KeyPath, valueAt, walk } from '../../config/key-path.ts';
import type { LoadedConfig } from '../../config/load.ts';
import { parseModelRef } from '../../config/models/model-ref.ts';
import { isBuiltIn, PROVIDERS } from '../../config/models/providers.ts';
import { adoptOtherNames, parseConfig } from '../../config/other-names.ts';
import { isObject, type RawConfig, readConfigFile } from '../../config/read-file.ts';
import { configSchema } from '../../config/schema/index.ts';
import { updateConfigFile } from '../../config/write-file.ts';
import type { Plan } from './plan.ts';
import type { Source } from './read-source.ts';
import type { Leave } from './reshape-config.ts';

const KEPT = 'It is set here already, and stays as it is.';
const MODEL_KEY = /^agents\.(defaults(\.compaction)?|list\[\d+\])\.model(\.primary|\.fallbacks\[\d+\])?$/;

/** What this machine has set already stays. Resolves to the settings as they will be. */
export async function planSettings(here: LoadedConfig, source: Source, reshaped: RawConfig, plan: Plan, leave: Leave) {
  const { paths } = here;
  let theirs = adoptOtherNames(reshaped).own;
  const variables = chooseVariables(here, source, theirs, leave);
  const env = { ...here.env, ...variables };
  theirs = prune(dropUnusableModels(prune(theirs, leave), env, leave), leave);

  const file = await readConfigFile(paths.configFile);
  const own = adoptOtherNames(file).own;
  const changes = listValues(theirs).filter(({ path, value }) => {
    const depth = path.findIndex((_, end) => !isObject(valueAt(own, path.slice(0, end + 1))));
    const present = valueAt(own, path.slice(0, depth < 0 ? undefined : depth + 1));
    if (present !== undefined && JSON.stringify(present) !== JSON.stringify(value)) leave(formatPath(path), KEPT);
    return present === undefined;
  });
  const config = parseConfig(applyChanges(file, changes));
  if (!config)
    throw new UserError(
      `OpenClaw's settings do not fit those in ${paths.configFile}. Move that file away, and try again.`,
    );

  if (Object.keys(variables).length > 0) {
    const operator = variables.TELEGRAM_ADMIN_ID
      ? `. Telegram user ${variables.TELEGRAM_ADMIN_ID} becomes the operator`
      : '';
    plan.steps.push({
      text: `The variables ${Object.keys(variables).join(', ')}${operator}`,
      async run() {
        const before = await readFile(paths.envFile).catch((error) =>
          error.code === 'ENOENT' ? '' : Promise.reject(error),
        );
        await replaceFile(paths.envFile, updateEnvFile(before, variables), 0o600);
      },
    });
  }
  const describe = ({ path, value }: Change) =>
    formatPath(path) +
    (path.at(-1) === 'allowFrom'
      ? ` (which lets in ${[value].flat().join(', ') || 'nobody'}${path[1] === 'discord' ? '; the first is the operator' : ''})`
      : '');
  if (changes.length > 0) {
    plan.steps.push({
      text: `The settings ${changes.map(describe).join(', ')}`,
      run: () => updateConfigFile(paths.configFile, (before) => applyChanges(before, changes)),
    });
  }
  return { config, env, paths };
}

/** Keys and tokens go to `.env`, and never over this machine's own. They are taken out of `theirs`. */
function chooseVariables({ env, config }: LoadedConfig, source: Source, theirs: RawConfig, leave: Leave) {
  const found = Object.entries({ ...(isObject(source.config.env) && source.config.env), ...source.variables }).filter(
    ([name]) => {
      const isKey = /^(?!OPENCLAW_|CLAWDIE_)[A-Z]\w*_(API_KEY|TOKEN)$/.test(name);
      if (!isKey) leave(`The variable ${name}`, 'Only keys and tokens are taken.');
      return isKey;
    },
  );
  function take(path: KeyPath, name: string): void {
    const value = valueAt(theirs, path);
    if (typeof value === 'string') found.push([name, value]);
    else if (value !== undefined) leave(formatPath(path), 'It points to a secret on the other computer.');
    if (value !== undefined) delete (valueAt(theirs, path.slice(0, -1)) as RawConfig)[path.at(-1) as string];
  }
  for (const name of ['telegram', 'discord']) take(['channels', name, 'token'], `${name.toUpperCase()}_BOT_TOKEN`);
  for (const [id, { keyVariable }] of Object.entries(PROVIDERS))
    take(['models', 'providers', id, 'apiKey'], keyVariable);
  for (const { provider, key } of source.logins) {
    if (key && isBuiltIn(provider)) found.push([PROVIDERS[provider].keyVariable, key]);
    else leave(`The login to ${provider}`, "Clawdie takes only its own providers' API keys.");
  }
  const operator = valueAt(theirs, ['channels', 'telegram', 'allowFrom', '0']);
  if (operator && !env.TELEGRAM_ADMIN_ID && !config.channels.telegram.token)
    found.push(['TELEGRAM_ADMIN_ID', operator]);
  for (const [name, value] of found) if (env[name] && env[name] !== value) leave(name, KEPT);
  return Object.fromEntries(
    found.flatMap(([name, value]) => (env[name] || !/^[!-~]+$/.test(`${value}`) ? [] : [[name, `${value}`]])),
  );
}

/** Drops each value that the schema refuses, or else the smallest thing around it. */
function prune(given: RawConfig, leave: Leave): RawConfig {
  for (let config = given; ; ) {
    const [issue] = configSchema.safeParse(config).error?.issues ?? [];
    if (!issue) return config;
    const isUnknown = issue.code === 'unrecognized_keys';
    let path = [...issue.path.map(String), ...(isUnknown ? issue.keys.slice(0, 1) : [])];
    while (path.length > 1 && valueAt(config, path) === undefined) path = path.slice(0, -1);
    // Without a part of its match, a binding would take more chats than it did.
    if (path[0] === 'bindings') path = path.slice(0, 2);
    const advice = explainForeignKey(path[0] === 'plugins' ? ['plugins', 'any'] : path)?.advice;
    const why = advice ?? (isUnknown ? 'Clawdie has no such setting.' : 'Clawdie does not take that value.');
    leave(
      formatPath(path),
      why.replace(/^./, (first) => first.toUpperCase()),
    );
    config = applyChanges(config, [{ path, value: undefined }]);
  }
}

/** A model that cannot be called would silence the assistant. */
function dropUnusableModels(theirs: RawConfig, env: LoadedConfig['env'], leave: Leave): RawConfig {
  const config = configSchema.parse(theirs);
  const unusable = [...walk(theirs)].filter(({ path, value }) => {
    if (typeof value !== 'string' || !MODEL_KEY.test(formatPath(path))) return false;
    try {
      const { provider } = parseModelRef(value, { config, env });
      return isBuiltIn(provider) && !env[PROVIDERS[provider].keyVariable];
    } catch {
      return true;
    }
  });
  for (const { value } of unusable) leave(`The model ${value}`, 'There is no API key for its provider here.');
  return applyChanges(
    theirs,
    unusable.toReversed().map(({ path }) => ({ path, value: undefined })),
  );
}

/** A list is one value, and so is an entry that has a name of the owner's choosing. */
function listValues(value: unknown, path: KeyPath = []): Change[] {
  const isEntry = /^(servers|entries|providers|models)$/.test(path.at(-2) ?? '') && path.length > 2;
  if (!isObject(value) || isEntry || isIndex(path.at(-1) ?? '')) return [{ path, value }];
  return Object.entries(value).flatMap(([key, child]) => listValues(child, [...path, key]));
}
