import { mkdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type AuthenticationState, BufferJSON, initAuthCreds, proto } from 'baileys';
import { replaceFile } from '../base/replace-file.ts';

/** The link's keys, a file for each. The library's own store writes in place, so a power cut could end the link. */
export async function openKeyStore(folder: string) {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const locate = (name: string) => join(folder, `${encodeURIComponent(name)}.json`);
  let writing: Promise<unknown> = Promise.resolve();

  async function read(name: string) {
    await writing;
    const text = await readFile(locate(name), 'utf8').catch((error) => {
      if (error.code !== 'ENOENT') throw error;
    });
    return text ? JSON.parse(text, BufferJSON.reviver) : undefined;
  }

  function write(name: string, value: unknown): Promise<void> {
    const text = value && JSON.stringify(value, BufferJSON.replacer);
    const done = writing.then(() =>
      text ? replaceFile(locate(name), `${text}`, 0o600) : rm(locate(name), { force: true }),
    );
    writing = done.catch(() => {});
    return done;
  }

  const state: AuthenticationState = {
    creds: (await read('creds')) ?? initAuthCreds(),
    keys: {
      async get(type, ids) {
        const revive = (value?: object) =>
          value && type === 'app-state-sync-key' ? proto.Message.AppStateSyncKeyData.fromObject(value) : value;
        return Object.fromEntries(await Promise.all(ids.map(async (id) => [id, revive(await read(`${type}-${id}`))])));
      },
      async set(data) {
        for (const [type, values] of Object.entries(data))
          for (const [id, value] of Object.entries(values)) await write(`${type}-${id}`, value);
      },
    },
  };
  return { state, saveCreds: () => write('creds', state.creds), settled: () => writing };
}
