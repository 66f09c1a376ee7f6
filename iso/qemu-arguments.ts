export const QEMU = 'qemu-system-x86_64';

export type Accelerator = 'tcg' | 'kvm' | 'hvf';

/** `vars` is a writable copy of OVMF's variable store. It keeps boot entries from one boot to the next. */
export type Firmware = { kind: 'bios' } | { kind: 'uefi'; code: string; vars: string };

export type VirtualDisk = {
  file: string;
  format?: 'raw' | 'qcow2';
  /** FreeBSD names them adaN, ndaN, vtbdN, daN and daN. The default is sata. */
  bus?: 'sata' | 'nvme' | 'virtio' | 'scsi' | 'usb';
  serial?: string;
  /** QEMU's SATA disks have 512-byte logical sectors, so there this sets only the physical size. */
  sectorSize?: 512 | 4096;
};

export type Medium = {
  file: string;
  kind: 'stick' | 'cd';
  format?: 'raw' | 'qcow2';
  /** Leave the file as it is: what the guest writes is lost when QEMU ends. */
  discardWrites?: boolean;
  writeProtected?: boolean;
};

export type Network = {
  /** Without this the guest reaches nothing but `guestForwards`. */
  online?: boolean;
  /** Ports of the host's loopback interface that lead into the guest. */
  hostForwards?: { hostPort: number; guestPort: number }[];
  /**
   * Addresses in 10.0.2.0/24, such as 10.0.2.100, that lead to a port of the host's loopback interface.
   * They need `nc`, since QEMU's own forward carries a single connection.
   */
  guestForwards?: { address: string; port: number; hostPort: number }[];
  model?: 'virtio-net-pci' | 'e1000';
};

export type VirtualMachine = {
  firmware: Firmware;
  disks: VirtualDisk[];
  medium?: Medium;
  /** The default is the medium. */
  bootFirst?: 'medium' | 'disks';
  /** The default is a restricted network. */
  network?: Network | 'none';
  accelerator?: Accelerator;
  memoryMiB?: number;
  cpus?: number;
  /** A QEMU character device for the first serial port. The default is `stdio`. */
  serial?: string;
};

/** The arguments for QEMU that make this machine, with no window and no monitor. */
export function buildQemuArguments(machine: VirtualMachine): string[] {
  const { disks, medium, accelerator = 'tcg' } = machine;
  const mediumIndex = machine.bootFirst === 'disks' ? disks.length + 1 : 0;
  return [
    ...['-nodefaults', '-machine', 'q35', '-accel', accelerator, '-cpu', accelerator === 'tcg' ? 'Nehalem' : 'host'],
    ...['-m', String(machine.memoryMiB ?? 2048), '-smp', String(machine.cpus ?? 2)],
    ...['-vga', 'std', '-display', 'none', '-serial', machine.serial ?? 'stdio', '-device', 'virtio-rng-pci'],
    ...describeFirmware(machine.firmware),
    ...describeControllers(machine),
    ...disks.flatMap(describeDisk),
    ...(medium ? describeMedium(medium, mediumIndex) : []),
    ...describeNetwork(machine.network ?? {}),
  ];
}

const SATA_PORTS = 6;

function describeFirmware(firmware: Firmware): string[] {
  if (firmware.kind === 'bios') return [];
  return [
    ...['-drive', `if=pflash,format=raw,readonly=on,file=${quote(firmware.code)}`],
    ...['-drive', `if=pflash,format=raw,file=${quote(firmware.vars)}`],
  ];
}

function describeControllers({ disks, medium }: VirtualMachine): string[] {
  const count = (bus: VirtualDisk['bus']) => disks.filter((disk) => (disk.bus ?? 'sata') === bus).length;
  const devices = Array.from({ length: Math.ceil(count('sata') / SATA_PORTS) }, (_, index) => `ahci,id=ahci${index}`);
  if (count('scsi') > 0) devices.push('virtio-scsi-pci,id=scsi');
  // On qemu-xhci, FreeBSD's large reads from usb-storage fail.
  if (count('usb') > 0 || medium?.kind === 'stick') devices.push('usb-ehci,id=ehci');
  return devices.flatMap((device) => ['-device', device]);
}

// Every disk gets a bootindex: OVMF ends in its shell rather than try one that has none.
function describeDisk(disk: VirtualDisk, index: number, disks: VirtualDisk[]): string[] {
  const { bus = 'sata', sectorSize = 512 } = disk;
  const port = disks.slice(0, index).filter((other) => (other.bus ?? 'sata') === 'sata').length;
  const device = {
    sata: `ide-hd,bus=ahci${Math.floor(port / SATA_PORTS)}.${port % SATA_PORTS}`,
    nvme: 'nvme',
    virtio: 'virtio-blk-pci',
    scsi: 'scsi-hd,bus=scsi.0',
    usb: 'usb-storage,bus=ehci.0',
  }[bus];
  const serial = disk.serial ?? (bus === 'nvme' ? `NVME${index}` : undefined);
  const properties = [
    `drive=disk${index},bootindex=${index + 1}`,
    `logical_block_size=${bus === 'sata' ? 512 : sectorSize},physical_block_size=${sectorSize}`,
    ...(serial === undefined ? [] : [`serial=${quote(serial)}`]),
  ];
  return [
    ...['-drive', `if=none,id=disk${index},format=${disk.format ?? 'raw'},file=${quote(disk.file)}`],
    ...['-device', [device, ...properties].join(',')],
  ];
}

function describeMedium(medium: Medium, bootIndex: number): string[] {
  const drive = `if=none,id=medium,format=${medium.format ?? 'raw'},file=${quote(medium.file)}`;
  const writes = (medium.discardWrites ? ',snapshot=on' : '') + (medium.writeProtected ? ',readonly=on' : '');
  const [access, device] =
    medium.kind === 'cd'
      ? [',media=cdrom,readonly=on', 'ide-cd,bus=ide.0']
      : [writes, 'usb-storage,bus=ehci.0,removable=on'];
  return ['-drive', drive + access, '-device', `${device},drive=medium,bootindex=${bootIndex}`];
}

function describeNetwork(network: Network | 'none'): string[] {
  if (network === 'none') return [];
  const { online = false, hostForwards = [], guestForwards = [], model = 'virtio-net-pci' } = network;
  const options = [
    `user,id=net,restrict=${online ? 'off' : 'on'}`,
    ...hostForwards.map(({ hostPort, guestPort }) => `hostfwd=tcp:127.0.0.1:${hostPort}-:${guestPort}`),
    ...guestForwards.map(
      ({ address, port, hostPort }) => `guestfwd=tcp:${address}:${port}-cmd:nc 127.0.0.1 ${hostPort}`,
    ),
  ];
  return ['-netdev', options.join(','), '-device', `${model},netdev=net,romfile=`];
}

/** A comma ends a QEMU option's value unless it is doubled. */
function quote(value: string): string {
  return value.replaceAll(',', ',,');
}
