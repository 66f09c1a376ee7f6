import { claimedHead, MIB } from '../../contract/disk-layout.ts';
import type { Disk } from '../../inspect/facts.ts';
import { must } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { labelFor, type PlannedDisk } from './layout.ts';

const GPT_TYPES = { boot: 'freebsd-boot', efi: 'efi', swap: 'freebsd-swap', zfs: 'freebsd-zfs' };

/** The command that makes each kind of GEOM device let go of its disks without writing to them. */
const STOPPERS: Record<string, string[]> = {
  MIRROR: ['gmirror', 'stop', '-f'],
  RAID: ['graid', 'stop', '-f'],
  RAID3: ['graid3', 'stop', '-f'],
  STRIPE: ['gstripe', 'stop', '-f'],
  CONCAT: ['gconcat', 'stop', '-f'],
  MULTIPATH: ['gmultipath', 'stop'],
  ELI: ['geli', 'detach', '-f'],
};

/** One write takes a disk from what it held to being ours, so a power cut leaves nothing in between. */
export async function claimDisk(machine: Machine, disk: Disk, installUuid: string): Promise<void> {
  // Another disk of the same mirror may have stopped it already; the write below fails if any is left.
  for (const holder of disk.holders) {
    const stop = STOPPERS[holder.class];
    if (stop) await machine.run([...stop, holder.name]);
  }
  // GEOM classes keep their metadata in the last sector, and would start again as soon as the disk changes.
  // A blank disk needs none of this, and one with data is still named by ERASE_DISKS after a cut.
  for (const partition of disk.holders.length > 0 ? disk.partitions : []) {
    await zeroSector(machine, disk, partition.offsetBytes + partition.sizeBytes);
  }
  if (disk.holders.length > 0) await zeroSector(machine, disk, disk.sizeBytes);
  await machine.writeDevice(disk.name, 0, claimedHead(installUuid));
  // The backup partition table, and two of a whole-disk pool's four labels.
  await machine.writeDevice(disk.name, disk.sizeBytes - 2 * MIB, Buffer.alloc(2 * MIB));
}

export async function partitionDisk(machine: Machine, planned: PlannedDisk): Promise<void> {
  const { name } = planned.disk;
  await must(machine, ['gpart', 'create', '-s', 'gpt', name]);
  for (const { role, label, sizeBytes } of planned.partitions) {
    const size = sizeBytes ? ['-s', `${sizeBytes / 1024}k`] : [];
    await must(machine, [
      'gpart',
      'add',
      '-t',
      GPT_TYPES[role],
      '-a',
      role === 'boot' ? '4k' : '1m',
      ...size,
      '-l',
      label,
      name,
    ]);
  }
  // An old pool's labels come back when a partition happens to begin or end where its own did.
  for (const { role, sizeBytes } of planned.partitions) {
    if (role === 'boot') continue;
    const offsets = sizeBytes ? [0, sizeBytes - MIB] : [0];
    for (const offset of offsets)
      await machine.writeDevice(`gpt/${labelFor(planned, role)}`, offset, Buffer.alloc(MIB));
  }
}

function zeroSector(machine: Machine, { name, sectorSize }: Disk, endBytes: number): Promise<void> {
  return machine.writeDevice(name, endBytes - sectorSize, Buffer.alloc(sectorSize));
}
