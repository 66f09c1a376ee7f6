import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EXIT, UserError } from '../../contract/exit-status.ts';
import type { Redactor } from '../base/redactor.ts';
import { replaceFile } from '../base/replace-file.ts';

/** The secrets that people give in the chat, by owner and name. The redactor knows each of them. */
export interface Vault {
  read(owner: string, name: string): Promise<string | undefined>;
  /** The names of an owner's secrets, oldest first. */
  list(owner: string): Promise<string[]>;
  write(owner: string, name: string, value: string): Promise<void>;
  remove(owner: string, name: string): Promise<void>;
  /** Drops all that an owner has. An heir gets those of them that they have none of by that name. */
  release(owner: string, heir?: string): Promise<void>;
}

type Entry = { owner: string; name: string; value: string };

/** They lie beside `.env`, where no tool reaches. The database would keep a replaced secret in its own files. */
export function openVault(home: string, redactor: Pick<Redactor, 'add'>): Vault {
  const file = join(home, 'vault.json');
  let writing: Promise<unknown> = Promise.resolve();

  function load(): Entry[] {
    const entries = readEntries(file);
    for (const { value } of entries) redactor.add(value);
    return entries;
  }

  function change(edit: (entries: Entry[]) => Entry[]): Promise<void> {
    const done = writing.then(() => replaceFile(file, `${JSON.stringify(edit(load()), null, 2)}\n`, 0o600));
    writing = done.catch(() => {});
    return done;
  }

  const isAt = (owner: string, name: string) => (entry: Entry) => entry.owner === owner && entry.name === name;
  const without = (entries: Entry[], owner: string, name: string) => entries.filter((one) => !isAt(owner, name)(one));

  try {
    load();
  } catch {
    // The assistant starts all the same, and whatever needs a secret reports the fault.
  }
  return {
    read: async (owner, name) => load().find(isAt(owner, name))?.value,
    list: async (owner) => load().flatMap((entry) => (entry.owner === owner ? entry.name : [])),
    write(owner, name, value) {
      redactor.add(value);
      return change((entries) => [...without(entries, owner, name), { owner, name, value }]);
    },
    remove: (owner, name) => change((entries) => without(entries, owner, name)),
    release: (owner, heir) =>
      change((entries) =>
        entries.flatMap((entry) => {
          if (entry.owner !== owner) return entry;
          return heir && !entries.some(isAt(heir, entry.name)) ? { ...entry, owner: heir } : [];
        }),
      ),
  };
}

function readEntries(file: string): Entry[] {
  try {
    return [...JSON.parse(readFileSync(file, 'utf8'))];
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return [];
    // The parser's own message would quote the secrets.
    throw new UserError(
      `Cannot read ${file} (${code ?? 'it is damaged'}). Restore it, or delete it and connect the accounts again.`,
      EXIT.failed,
    );
  }
}
