import { formatPath } from './key-path.ts';
import type { Problem } from './problems.ts';
import type { Config } from './schema/index.ts';
import { isSecretEntry } from './schema/skills.ts';

/** The skills whose commands get a secret itself. */
export function findExposedKeys({ skills }: Config): Problem[] {
  return Object.entries(skills.entries).flatMap(([name, { apiKey, env = {}, hosts = [] }]) => {
    const hasSecret = apiKey || Object.entries(env).some(([variable, entry]) => isSecretEntry(variable, entry));
    const message = 'has a secret and no "hosts", so the model could see it. List the hosts that it may be sent to.';
    return hasSecret && hosts.length === 0 ? [{ path: formatPath(['skills', 'entries', name]), message }] : [];
  });
}
