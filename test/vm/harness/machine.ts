import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { prepareUefi } from '../../../iso/ovmf.ts';
import { buildQemuArguments, type Firmware, type Medium, type VirtualDisk } from '../../../iso/qemu-arguments.ts';
import { createWorkFolder, readAccelerator } from './environment.ts';
import { type NetworkShape, planNetwork } from './network.ts';
import { type Qemu, startQemu } from './qemu.ts';
import { createSsh, type Login } from './ssh.ts';

type MachineOptions = {
  /** Names the folder of its serial logs. */
  name: string;
  disks: VirtualDisk[];
  firmware?: 'uefi' | 'bios';
  network?: NetworkShape | 'none';
  memoryMiB?: number;
};

type StartOptions = {
  /** A stick from `flashStick`, or `{kind: 'cd', file}`. */
  medium?: Medium;
  bootFirst?: 'medium' | 'disks';
  /** For this boot only. */
  network?: NetworkShape | 'none';
};

export type Machine = Awaited<ReturnType<typeof createMachine>>;

/** A computer whose disks and UEFI variables last from one start to the next. */
export async function createMachine(options: MachineOptions) {
  const folder = await createWorkFolder(options.name);
  const firmware: Firmware = options.firmware === 'bios' ? { kind: 'bios' } : await prepareUefi(folder);
  const disks = [...options.disks];
  let boots = 0;
  let boot: { qemu: Qemu; disks: VirtualDisk[]; forwards: { guestPort: number; hostPort: number }[] } | undefined;

  function lastBoot() {
    if (!boot) throw new Error(`${options.name} has not been started.`);
    return boot;
  }

  function assertRunning() {
    const { qemu } = lastBoot();
    if (!qemu.isRunning()) throw new Error(`${options.name} is off. Its console:\n${qemu.console.text().slice(-3000)}`);
  }

  /** The loopback port that leads to one of the guest's during this boot. */
  function findPort(guestPort: number) {
    const forward = lastBoot().forwards.find((candidate) => candidate.guestPort === guestPort);
    if (!forward) throw new Error(`Port ${guestPort} is not forwarded. Add it to the network's guestPorts.`);
    return forward.hostPort;
  }

  async function start({ medium, bootFirst, network = options.network ?? { shape: 'dhcp' } }: StartOptions = {}) {
    if (boot?.qemu.isRunning()) throw new Error(`${options.name} is already running.`);
    const plan = network === 'none' ? undefined : await planNetwork(network);
    const qemuArguments = buildQemuArguments({
      ...{
        firmware,
        disks,
        medium,
        bootFirst,
        memoryMiB: options.memoryMiB,
        cpus: Number(process.env.CLAWDIE_VM_CPUS || 2),
      },
      network: plan?.network ?? 'none',
      accelerator: readAccelerator(),
    });
    const log = join(folder, `serial-${++boots}.log`);
    const qemu = await startQemu([...qemuArguments, ...(plan?.qemuArguments ?? [])], log);
    boot = { qemu, disks: [...disks], forwards: plan?.network.hostForwards ?? [] };
    return qemu.console;
  }

  async function waitForPowerOff({ timeoutMs = 300_000 } = {}) {
    const { qemu } = lastBoot();
    if (await Promise.race([qemu.ended, sleep(timeoutMs, undefined, { ref: false })])) return;
    await qemu.kill();
    throw new Error(`${options.name} was still on after ${timeoutMs} ms:\n${qemu.console.text().slice(-3000)}`);
  }

  /** Presses the power button, which FreeBSD answers with a clean shutdown. */
  async function shutDown(wait?: { timeoutMs?: number }) {
    assertRunning();
    await lastBoot().qemu.monitor('system_powerdown');
    await waitForPowerOff(wait);
  }

  /** The disk is gone at the next start. On a running machine, all its reads and writes fail from now on. */
  async function detachDisk(disk: VirtualDisk) {
    if (!disks.includes(disk)) throw new Error(`${disk.file} is not attached to ${options.name}.`);
    disks.splice(disks.indexOf(disk), 1);
    if (!boot?.qemu.isRunning() || !boot.disks.includes(disk)) return;
    const complaint = await boot.qemu.monitor(`drive_del disk${boot.disks.indexOf(disk)}`);
    if (complaint) throw new Error(`QEMU could not detach ${disk.file}: ${complaint}`);
  }

  return {
    ...{ folder, start, shutDown, waitForPowerOff, detachDisk, findPort },
    get console() {
      return lastBoot().qemu.console;
    },
    /** The disk is there from the next start. */
    attachDisk: (disk: VirtualDisk) => void disks.push(disk),
    cutPower: async () => boot?.qemu.kill(),
    ssh: (login: Login) => createSsh(login, { findPort: () => findPort(22), assertRunning }),
  };
}
