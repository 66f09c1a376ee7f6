import { LIVE_LABEL_PREFIX } from '../../../contract/media.ts';

/** A modelled FreeBSD machine. All but `running` survives a power cut, and is saved as JSON. */
export interface ModelState {
  firmware: 'uefi' | 'bios';
  disks: ModelDisk[];
  /** A cable leads to the router and the internet, unless it ends at a bare switch, a management chip or the router. */
  interfaces: { name: string; link: boolean; endsAt?: 'switch' | 'chip' | 'router' }[];
  pools: ModelPool[];
  /** UEFI's boot entries by number, their order, and the one for the next boot only. */
  nvram: { entries: Record<string, string>; order: string[]; next?: string };
  running: Running;
}

export interface ModelDisk {
  name: string;
  sizeBytes: number;
  sectorSize: number;
  serial: string;
  model: string;
  usb: boolean;
  /** Undefined: no partition table. */
  partitions?: ModelPartition[];
  corrupt?: boolean;
  /** What fstyp finds on the whole disk. */
  filesystem?: string;
  /** The UUID in the installer's claim. */
  claim?: string;
  /** In the first sector. */
  bootCode?: string;
  /** ZFS labels, by the offset of the partition they were written in. They outlive the table. */
  zfsLabels: Record<number, { pool: string; member: string }>;
  /** The name of a running gmirror that holds the last partition. */
  mirror?: string;
  /** How often it has been written to since the model was loaded. */
  writes: number;
}

export interface ModelPartition {
  type: string;
  label: string;
  /** Absent in a rehearsal that an earlier release made. */
  guid?: string;
  offsetBytes: number;
  sizeBytes: number;
  /** A FAT volume: the folder that holds its files, and what ails it. */
  fat?: { folder: string; label?: string; ailment?: 'dirty' | 'full' | 'write-protected' };
  /** A volume that FreeBSD can't mount. GEOM knows the label of NTFS, but not of exFAT. */
  foreign?: { type: 'exfat' | 'ntfs'; label: string };
  bootCode?: string;
}

export interface ModelPool {
  name: string;
  guid: string;
  layout: string;
  /** Device names without /dev/. */
  members: string[];
  spares: string[];
  /** Local properties by name below the pool: '' is its root, 'ROOT/a@b' a snapshot. In order of creation. */
  datasets: Record<string, Record<string, string>>;
  /** For each dataset that has an encryption key, a hash of its password. */
  keys?: Record<string, string>;
  /** For each clone, the snapshot that it was made from. */
  origins?: Record<string, string>;
  availableBytes: number;
  bootfs: string;
  bootOnce: string;
  /** An installed system had it open and never exported it. */
  active: boolean;
  /** Its datasets are folders below pools/<folder>. */
  folder: string;
}

interface Running {
  mounts: ModelMount[];
  /** By GUID. */
  imports: Record<string, { name: string; readonly: boolean; altroot: string; unlocked?: string[] }>;
  kenv: Record<string, string>;
  /** The clusters that have a server. */
  servers: string[];
  /** GEOM does not look for metadata on disks that are let go. */
  notaste?: boolean;
  /** What commands have set since the boot. By interface: an address, `dhcp`, or nothing. */
  addresses?: Record<string, string>;
  /** The same for the default route of a static address. */
  gateway?: string;
  /** Set by reboot(8). */
  restart?: 'reroot' | 'reboot';
}

export interface ModelMount {
  source: string;
  path: string;
  type: string;
  readonly: boolean;
  /** Below the rehearsal's folder. */
  folder: string;
}

export const LIVE_LABEL = `${LIVE_LABEL_PREFIX}-model`;

/** The machine as it is just after booting the stick. */
export function bootStick(state: ModelState): void {
  const root = { source: `/dev/gpt/${LIVE_LABEL}`, path: '/', type: 'ufs', readonly: true, folder: 'live' };
  const memory = ['/tmp', '/var'].map((path) => ({
    source: 'tmpfs',
    path,
    type: 'tmpfs',
    readonly: false,
    folder: `live${path}`,
  }));
  state.running = { mounts: [root, ...memory], imports: {}, kenv: {}, servers: [] };
}
