import { describeError } from '../../machine/commands.ts';
import { hashInTurn } from '../../machine/hash-files.ts';
import type { Files, Machine } from '../../machine/machine.ts';
import { type BackupTools, type Command, subcommands, Unmodelled, type World } from './command.ts';
import { readDevice, writeDevice } from './devices.ts';
import { freebsdUpdate } from './freebsd-update.ts';
import { fsckMsdosfs, fstyp, gmirror, gpart, newfsMsdos } from './geom.ts';
import { mount, umount, viewThroughMounts } from './mounts.ts';
import { NETWORK } from './network.ts';
import { pkgStatic, startProgram } from './pkg.ts';
import { chroot } from './postgres.ts';
import { HARDWARE_PROBES } from './probes.ts';
import { REACH } from './reach.ts';
import type { ModelState } from './state.ts';
import { SYSTEM } from './system.ts';
import { USERLAND } from './userland.ts';
import { zfs } from './zfs.ts';
import { zfsbootcfg, zpool } from './zpool.ts';

const run: Command = subcommands({
  ...HARDWARE_PROBES,
  ...USERLAND,
  ...SYSTEM,
  ...NETWORK,
  ...REACH,
  'freebsd-update': freebsdUpdate,
  'pkg-static': pkgStatic,
  chroot,
  fsck_msdosfs: fsckMsdosfs,
  fstyp,
  gmirror,
  gpart,
  mount,
  newfs_msdos: newfsMsdos,
  umount,
  zfs,
  zfsbootcfg,
  zpool,
});

export interface Model extends World {
  machine: Machine;
  /** Commands that it did not know. The installer tolerates some failures, so these are kept to be seen. */
  rejected: string[];
}

export function createModel(
  state: ModelState,
  store: Files,
  hooks: Pick<World, 'checkPayload'> &
    Partial<BackupTools> &
    Pick<Machine, 'say'> & { zone?: string; lock?: Machine['lock'] },
): Model {
  const view = viewThroughMounts(state, store);
  // FreeBSD has every time zone, and a system that an earlier rehearsal installed has only the one that it needed.
  const kind: Files['kind'] = async (path) =>
    path.endsWith(`/usr/share/zoneinfo/${hooks.zone}`) ? 'file' : view.kind(path);
  const world: World = { state, store, files: { ...view, kind }, checkPayload: hooks.checkPayload };
  const rejected: string[] = [];
  const machine: Machine = {
    async run(argv, options) {
      try {
        const onlyStarts = /^\/usr\/local\/bin\/\w+ (-V|--help|--version)$/.test(argv.join(' '));
        if (onlyStarts) return { status: 0, stdout: await startProgram(world, argv[0] as string), stderr: '' };
        if (hooks.runRestic && argv[0]?.endsWith('/restic') && (await world.files.kind(argv[0])))
          return await hooks.runRestic(argv.slice(1), options ?? {});
        if (hooks.runSftp && argv[0] === 'sftp') return await hooks.runSftp(argv.slice(1), options ?? {});
        const result = await run(world, [...argv], options?.input ?? '');
        return { status: 0, stdout: '', stderr: '', ...(typeof result === 'string' ? { stdout: result } : result) };
      } catch (error) {
        if (error instanceof Unmodelled) rejected.push(`${argv.join(' ')}: ${error.message}`);
        return {
          status: error instanceof Unmodelled ? 64 : 1,
          stdout: '',
          stderr: `${argv[0]}: ${describeError(error)}\n`,
        };
      }
    },
    readDevice: async (device, offset, length) => readDevice(state, device, offset, length),
    writeDevice: async (device, offset, bytes) => writeDevice(state, device, offset, bytes),
    files: world.files,
    sharedFiles: hooks.sharedFiles ?? world.files,
    hashFiles: hashInTurn(world.files),
    lock: hooks.lock ?? (async () => lockUntilRestart(state)),
    say: hooks.say,
    sleep: async () => {},
  };
  return { ...world, machine, rejected };
}

const locked = new WeakSet<ModelState['running']>();

function lockUntilRestart({ running }: ModelState): (() => Promise<void>) | undefined {
  if (locked.has(running)) return undefined;
  locked.add(running);
  return async () => void locked.delete(running);
}
