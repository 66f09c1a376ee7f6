import { ACCOUNTS } from '../../contract/paths.ts';
import { must } from '../machine/commands.ts';
import { listMounts, mount, unmountBelow, WORK } from '../machine/mounts.ts';
import { readText } from '../machine/read-files.ts';
import { cloneDataset } from '../machine/zfs.ts';
import { keepForRestore } from '../settings/applied-settings.ts';
import { readSettings } from '../settings/record.ts';
import { readState } from '../state/install-state.ts';
import type { Site, SiteAsRead } from '../state/site.ts';
import { NO_INTENT_LOG } from '../storage/encryption.ts';
import { CLUSTER, HOME, withPostgresTools } from '../system/database/postgres-tools.ts';
import { DESCRIPTION_FILE, type Description, DUMP, SAVED_DATASETS, SYSTEM_FILES, SYSTEM_FOLDER } from './contents.ts';

/** Always the same path, by which restic finds the last backup and skips the files that are as they were then. */
export const TREE = `${WORK}/backup`;

const SNAPSHOT = 'clawdie-backup';
/** Where the copy of the database is mounted, below PostgreSQL's own folder. */
const COPY = 'backup-copy';

/** Lays out below TREE all that a backup holds, as it was at one instant. The machine goes on running. */
export async function withFrozenMoment<T>(
  site: SiteAsRead,
  release: string,
  use: (description: Description) => Promise<T>,
): Promise<T> {
  const { machine, dataset } = site;
  await thaw(site);
  try {
    await must(machine, ['zfs', 'snapshot', '-r', `${dataset}@${SNAPSHOT}`]);
    await machine.files.makeFolder(TREE, { mode: 0o700 });
    for (const name of SAVED_DATASETS)
      await mount(machine, 'zfs', `${dataset}/${name}@${SNAPSHOT}`, `${TREE}/${name}`, 'ro');
    await dumpDatabase(site);
    for (const path of SYSTEM_FILES) {
      await machine.files.write(`${TREE}/${SYSTEM_FOLDER}${path}`, await readText(machine.files, path), {
        mode: 0o600,
      });
    }
    const description = await describe(site, release);
    await machine.files.write(`${TREE}/${DESCRIPTION_FILE}`, `${JSON.stringify(description, null, 2)}\n`);
    return await use(description);
  } finally {
    await thaw(site);
  }
}

/** The running database has moved on since the snapshot, so a second server dumps a clone of that. */
async function dumpDatabase(site: Site): Promise<void> {
  const { machine } = site;
  const copy = `${HOME}/${COPY}`;
  await cloneDataset(machine, `${site.dataset}/postgres@${SNAPSHOT}`, cloneOf(site), {
    mountpoint: 'none',
    ...NO_INTENT_LOG,
  });
  await mount(machine, 'zfs', cloneOf(site), copy);
  await machine.files.makeFolder(`${copy}/dump`, { owner: ACCOUNTS.postgres.id, mode: 0o700 });
  await withPostgresTools(site, '', (tools) =>
    tools.serve(`${COPY}/${CLUSTER}`, () => tools.run('pg_dumpall', ['-f', `${copy}/dump/${DUMP}`])),
  );
  await mount(machine, 'nullfs', `${copy}/dump`, `${TREE}/postgres`, 'ro');
}

async function describe(site: SiteAsRead, release: string): Promise<Description> {
  const { machine, dataset } = site;
  const {
    ASSISTANT_NAME = 'Clawdie',
    HOSTNAME = 'clawdie',
    TELEGRAM_ADMIN_ID,
    INSTALL_UUID,
  } = await readSettings(site);
  const adminId = TELEGRAM_ADMIN_ID || undefined;
  const listing = await must(machine, ['zfs', 'list', '-Hp', '-o', 'name,used,usedsnap', '-r', dataset]);
  const wanted = [...SAVED_DATASETS, 'postgres'].map((name) => `${dataset}/${name}`);
  const rows = listing.split('\n').map((line) => line.split('\t'));
  const bytes = rows
    .filter(([name = '']) => wanted.includes(name))
    .reduce((sum, [, used, bySnapshots]) => sum + Number(used) - Number(bySnapshots), 0);
  const digests = keepForRestore(readState(site.datasets.get(dataset) ?? {}).superseded ?? '');
  const overtaken = digests && INSTALL_UUID ? { installUuid: INSTALL_UUID, digests } : undefined;
  return { release, bytes, assistantName: ASSISTANT_NAME, hostname: HOSTNAME, adminId, overtaken };
}

/** Also clears what a backup that was killed, or lost its power, left behind. */
async function thaw(site: Site): Promise<void> {
  const { machine } = site;
  const copy = `${HOME}/${COPY}`;
  await unmountBelow(machine, TREE);
  await machine.files.remove(TREE);
  if ((await listMounts(machine)).some(({ path }) => path === copy)) {
    // Only a server of this backup is stopped: the snapshot's own pid file names the one that the assistant uses.
    if ((await readText(machine.files, `${copy}/${CLUSTER}/postmaster.pid`)).includes(copy)) {
      const stop = ['stop', '-D', `${copy}/${CLUSTER}`, '-m', 'immediate'];
      await withPostgresTools(site, '', (tools) => machine.run(tools.command('pg_ctl', ...stop)));
    }
    await unmountBelow(machine, copy);
  }
  await machine.files.remove(copy);
  // Either may not exist. If one that does can't be destroyed, making it again says why.
  await machine.run(['zfs', 'destroy', '-r', cloneOf(site)]);
  await machine.run(['zfs', 'destroy', '-r', `${site.dataset}@${SNAPSHOT}`]);
}

/** Beside the install's datasets, so that their snapshots leave it out. */
function cloneOf({ pool }: Site): string {
  return `${pool}/clawdie-backup-work`;
}
