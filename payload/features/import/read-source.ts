import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { UserError } from '../../../contract/exit-status.ts';
import { parseJson } from '../../../contract/parse-json.ts';
import { readEnvFile } from '../../base/environment.ts';
import { describeError } from '../../base/logger.ts';
import { valueAt } from '../../config/key-path.ts';
import { type RawConfig, readConfigFile } from '../../config/read-file.ts';

/** All that is read from OpenClaw's home, but for the workspaces and skills. */
export interface Source {
  folder: string;
  config: RawConfig;
  variables: Record<string, string>;
  /** Those who were let in by a pairing code. */
  paired: { channel: string; id: string }[];
  logins: { provider: string; key?: string }[];
  jobs: unknown[];
}

const loginsSchema = z.object({
  profiles: z.record(z.string(), z.object({ provider: z.string(), key: z.string().optional().catch(undefined) })),
});

/** OpenClaw has moved its state from JSON files into SQLite, so both are read. */
export async function readSource(folder: string): Promise<Source> {
  const file = join(folder, 'openclaw.json');
  if (!existsSync(file))
    throw new UserError(`There is no ${file}. Name OpenClaw's home folder, which is usually ~/.openclaw.`);
  const readJson = async (...path: string[]) =>
    parseJson(await readFile(join(folder, ...path), 'utf8').catch(() => ''));
  const listAt = (value: unknown, key: string) => [valueAt(value, [key]) ?? []].flat();
  const table = await openState(join(folder, 'state', 'openclaw.sqlite'));

  const paired = table('channel_pairing_allow_entries').map((row) => ({
    channel: `${row.channel_key}`,
    id: `${row.entry}`,
  }));
  for (const name of await readdir(join(folder, 'credentials')).catch(() => [])) {
    const channel = /^([a-z]+)(-default)?-allowFrom\.json$/.exec(name)?.[1];
    if (channel)
      paired.push(...listAt(await readJson('credentials', name), 'allowFrom').map((id) => ({ channel, id: `${id}` })));
  }
  const stores = table('config_machine_state').flatMap(({ state_key: key, value_json: json }) =>
    key === 'authProfiles.store' ? [parseJson(`${json}`)] : [],
  );
  stores.push(await readJson('agents', 'main', 'agent', 'auth-profiles.json'));
  const stored = table('cron_jobs').map((row) => parseJson(`${row.job_json}`));
  return {
    ...{ folder, paired, config: await readConfigFile(file), variables: readEnvFile(join(folder, '.env')) },
    logins: stores.flatMap((store) => Object.values(loginsSchema.safeParse(store).data?.profiles ?? {})),
    jobs: stored.length > 0 ? stored : listAt(await readJson('cron', 'jobs.json'), 'jobs'),
  };
}

async function openState(path: string): Promise<(table: string) => Record<string, unknown>[]> {
  if (!existsSync(path)) return () => [];
  try {
    const table = await (await import('./read-database.ts')).openDatabase(path);
    table('cron_jobs');
    return table;
  } catch (error) {
    throw new UserError(`${path} cannot be read (${describeError(error)}). Stop OpenClaw, and copy its folder again.`);
  }
}
