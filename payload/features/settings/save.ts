import { readFile } from 'node:fs/promises';
import { updateEnvFile } from '../../../contract/env-file.ts';
import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { isKey } from '../../../contract/settings/keys.ts';
import { replaceFile } from '../../base/replace-file.ts';
import { pause } from '../../base/timing.ts';
import { applyChanges, findObstacles } from '../../config/changes.ts';
import { type KeyPath, valueAt } from '../../config/key-path.ts';
import { listProblems } from '../../config/problems.ts';
import { updateConfigFile } from '../../config/write-file.ts';
import { askMachine, hasMachine } from './ask-machine.ts';
import type { Needs } from './needs.ts';

const FOLLOW_MS = 5000;

/** Two writers of `.env` would each drop the other's line. */
let writing: Promise<unknown> = Promise.resolve();

/**
 * Sets a variable of `.env`, through root's record if it is one of the machine's settings. `typed` is what root reads
 * `value` from.
 */
export async function saveVariable(services: Needs, name: string, value: string, typed = value): Promise<void> {
  const { env, paths } = services;
  if (process.env[name]) {
    throw new UserError(`${name} is set in the environment that I was started in. Change it there.`, EXIT.refused);
  }
  const written = writing.then(async () => {
    if (hasMachine(env) && isKey(name)) {
      return askMachine(services, { action: 'change-settings', values: { [name]: typed } });
    }
    const text = await readFile(paths.envFile).catch((error) => (error.code === 'ENOENT' ? '' : Promise.reject(error)));
    return replaceFile(paths.envFile, updateEnvFile(text, { [name]: value }), 0o600);
  });
  writing = written.catch(() => {});
  await written;
}

/** The gateway follows `.env` by itself. This waits until it has. */
export async function awaitInForce({ mode, paths }: Needs, isInForce: () => boolean): Promise<void> {
  for (const end = performance.now() + FOLLOW_MS; mode !== 'command' && !isInForce(); await pause(50)) {
    if (performance.now() < end) continue;
    const cause = `It is saved, but not in force yet, because ${paths.envFile} could not be read again.`;
    throw new UserError(`${cause} Send /restart to try that anew.`, EXIT.failed);
  }
}

/** Changes clawdie.json, and then the configuration in force. `undefined` removes a key. */
export async function saveConfig({ config, paths }: Needs, changes: { path: KeyPath; value: unknown }[]) {
  await updateConfigFile(paths.configFile, (before) => {
    const due = changes.filter(({ path, value }) => valueAt(before, path) !== value);
    const after = applyChanges(before, due);
    const obstacles = findObstacles(before, after);
    if (obstacles.length === 0) return after;
    throw new UserError(
      listProblems(`Nothing was changed, because ${paths.configFile} would not be valid:`, obstacles),
    );
  });
  for (const { path, value } of changes) {
    Object.assign(valueAt(config, path.slice(0, -1)) ?? {}, { [path.at(-1) as string]: value });
  }
}
