import { LOADER_PATHS, withEsp } from '../disks/boot-code.ts';
import type { BootDisk } from '../disks/layout.ts';
import { describeError, must } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { mount, unmountBelow, WORK } from '../machine/mounts.ts';
import { closePool, importPool } from '../steps/open-pool.ts';

/** An installed system to start with the stick still in. */
export interface Destination {
  pool: string;
  guid: string;
  /** The boot environment's dataset. */
  root: string;
  /** It was just built from this stick, so it has the running kernel. */
  builtNow: boolean;
  bootDisks: BootDisk[];
  uefi: boolean;
  /** Leaves the operator time to read the console first. */
  countdown: boolean;
}

const COUNTDOWN_SECONDS = 60;
const BOOT_ENTRY = 'Clawdie';

/** Resolves to whether the machine is now restarting. `kernel` is the hash of the running one. */
export async function handOver(
  machine: Machine,
  destination: Destination,
  kernel: string | undefined,
): Promise<boolean> {
  for (let left = destination.countdown ? COUNTDOWN_SECONDS : 0; left > 0; left -= 10) {
    machine.say(`Starting the installed system in ${left} seconds. Press Ctrl-C for a shell.`);
    await machine.sleep(10);
  }
  try {
    await importPool(machine, destination, []);
    const found = destination.builtNow ? kernel : await hashKernel(machine, destination.root);
    if (!found) throw new Error(`${destination.root} has no kernel. Set INSTALL_MODE=rescue to repair it`);
    if (found === kernel) {
      machine.say('Starting the installed system.');
      await must(machine, ['kenv', `vfs.root.mountfrom=zfs:${destination.root}`]);
      await must(machine, ['kenv', 'vfs.root.mountfrom.options=rw']);
      await must(machine, ['reboot', '-r']);
      return true;
    }
    await closePool({ machine, pool: destination.pool });
    const [disk] = destination.bootDisks;
    if (destination.uefi && disk) {
      await setBootNext(machine, disk);
      machine.say('Restarting into the installed system.');
      await must(machine, ['reboot']);
      return true;
    }
  } catch (error) {
    machine.say(`The installed system could not be started from here: ${describeError(error)}.`);
    await closePool({ machine, pool: destination.pool }).catch(() => undefined);
  }
  machine.say('Remove the stick and restart the machine.');
  return false;
}

async function hashKernel(machine: Machine, root: string): Promise<string | undefined> {
  const path = `${WORK}/destination`;
  await mount(machine, 'zfs', root, path, 'ro');
  const hash = await machine.files.sha256(`${path}/boot/kernel/kernel`);
  await unmountBelow(machine, path);
  return hash;
}

async function setBootNext(machine: Machine, disk: BootDisk): Promise<void> {
  const entriesIn = (listing: string): string[] =>
    [...listing.matchAll(new RegExp(`Boot(\\w{4})\\*? ${BOOT_ENTRY}\\s*$`, 'gm'))].map((match) => match[1] as string);
  const before = await must(machine, ['efibootmgr']);
  const stale = entriesIn(before);
  for (const entry of stale) await must(machine, ['efibootmgr', '-B', '-b', entry]);
  await withEsp(machine, disk, 'ro', (esp) =>
    must(machine, ['efibootmgr', '-c', '-a', '-L', BOOT_ENTRY, '-l', `${esp}/${LOADER_PATHS[1]}`]),
  );
  const [entry] = entriesIn(await must(machine, ['efibootmgr']));
  if (!entry) throw new Error('the firmware did not keep the boot entry');
  // A new entry comes first, which would keep the next stick from booting.
  const order = (/^BootOrder\s*:(.*)$/m.exec(before)?.[1]?.match(/\w{4}/g) ?? []).filter(
    (other) => !stale.includes(other),
  );
  await must(machine, ['efibootmgr', '-o', [...order, entry].join(',')]);
  await must(machine, ['efibootmgr', '-n', '-b', entry]);
}
