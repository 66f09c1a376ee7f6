import { parseJson } from '../../../contract/parse-json.ts';
import { isSecretEntry } from '../../config/schema/skills.ts';
import { OPERATOR } from '../../people/person.ts';
import type { Handed } from '../../ports/core.ts';
import type { Vault } from '../../store/vault.ts';
import type { Skill } from './parse-skill.ts';

/** What the operator gave a skill, in the chat or in clawdie.json. Nothing of the gateway's own environment is one. */
export interface Variable {
  name: string;
  isSecret: boolean;
  /** With none, commands get the value itself. Otherwise they get a stand-in, which works only at these hosts. */
  hosts: string[];
  read(): Promise<string>;
}

export type Keyring = (skill: Skill) => Variable[];

/** Where a secret may go is part of its name in the vault, so that the two are only ever replaced together. */
type Label = [skill: string, variable: string, hosts: string[]];

const PREFIX = 'skill:';

/** What was given in the chat wins over clawdie.json. */
export async function openKeyring(core: Handed<'config' | 'env' | 'vault' | 'redactor'>): Promise<Keyring> {
  const { config, env, vault, redactor } = core;
  const stored = await listStored(vault);
  return ({ key, primaryEnv }) => {
    const { env: given = {}, apiKey, hosts = [] } = config.skills.entries[key] ?? {};
    const variables = new Map<string, Variable>();
    for (const [name, entry] of Object.entries({ ...given, ...(apiKey && primaryEnv && { [primaryEnv]: apiKey }) })) {
      const isSecret = entry === apiKey || isSecretEntry(name, entry);
      async function read(): Promise<string> {
        const value = await (await import('../../config/secrets/resolve.ts')).resolveSecret(entry, config, env);
        if (isSecret) redactor.add(value);
        return value;
      }
      variables.set(name, { name, isSecret, hosts: isSecret ? hosts : [], read });
    }
    for (const { entry, label } of stored) {
      const [skill, name, bound] = label;
      const read = async () => (await vault.read(OPERATOR, entry)) ?? '';
      if (skill === key) variables.set(name, { name, isSecret: true, hosts: bound, read });
    }
    return [...variables.values()];
  };
}

export async function storeVariable(vault: Vault, label: Label, value: string): Promise<void> {
  const entry = PREFIX + JSON.stringify(label);
  await vault.write(OPERATOR, entry, value);
  for (const old of await listStored(vault)) {
    if (old.entry !== entry && old.label[0] === label[0] && old.label[1] === label[1])
      await vault.remove(OPERATOR, old.entry);
  }
}

/** Resolves to how many there were. */
export async function dropVariables(vault: Vault, key: string): Promise<number> {
  const own = (await listStored(vault)).filter(({ label }) => label[0] === key);
  for (const { entry } of own) await vault.remove(OPERATOR, entry);
  return own.length;
}

async function listStored(vault: Vault): Promise<{ entry: string; label: Label }[]> {
  return (await vault.list(OPERATOR))
    .filter((entry) => entry.startsWith(PREFIX))
    .map((entry) => ({ entry, label: parseJson(entry.slice(PREFIX.length)) as Label }));
}
