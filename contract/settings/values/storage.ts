import * as z from 'zod/mini';
import { splitList, splitTypedList } from './list.ts';
import { reject, rewrite, text } from './simple.ts';

/** The fewest disks of each layout, as in FreeBSD's own installer. */
export const FEWEST_DISKS = { single: 1, mirror: 2, raidz1: 3, raidz2: 4 } as const;

export type Layout = keyof typeof FEWEST_DISKS;

export const LAYOUTS = Object.keys(FEWEST_DISKS) as Layout[];

// zpool also takes spaces, but the kernel splits vfs.root.mountfrom at them.
export const poolName = text(
  z.regex(
    /^[A-Za-z][\w.:-]{0,63}$/,
    'must start with a letter and hold at most 64 letters, digits and _ - . : with no space, as zroot does.',
  ),
  reject(
    /^(mirror|raidz|draid|spare|log$)/,
    "is reserved by ZFS: a pool can't be named log, or start with mirror, raidz, draid or spare. Choose another name.",
  ),
);

export const datasetName = text(
  reject(/\//, 'is one name, not a path. Leave out the pool and every /, as in clawdie-runtime.'),
  z.regex(/^\w[\w.:-]{0,63}$/, 'must start with a letter or digit and hold at most 64 letters, digits and _ - . :'),
  reject(/^ROOT$/, "can't be ROOT, which holds the boot environments. Choose another name."),
);

export const snapshotName = text(
  rewrite((value) => value.replace(/^[\w.:/-]*@/, '')),
  z.regex(/^\w[\w.:-]{0,127}$/, "is not a snapshot's name. Copy one of the names that rescue lists in summary.txt."),
);

export const installUuid = text(
  z.toLowerCase(),
  rewrite((value) => value.replace(/^\{(.*)\}$|^<(.*)>$/, '$1$2')),
  z.regex(
    /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/,
    'must be the whole UUID of the install to erase. Copy it from summary.txt or system.txt on the stick.',
  ),
);

const DEVICE = '(ada|da|nda|nvd|vtbd|xbd|mmcsd|sdda|mfid|md)\\d{1,3}';
const WHOLE_DISK = new RegExp(`^${DEVICE}$`, 'i');

export function isDeviceName(item: string): boolean {
  return WHOLE_DISK.test(item);
}

export const diskList = text(
  rewrite((value) => splitTypedList(value).map(normaliseDisk).join(' ')),
  reject(
    /(^| )(all|any|yes|no|none|auto|true|false|\S*\*)( |$)/i,
    'must name each disk by serial number or device name, or stay blank. system.txt from inspect lists the disks.',
  ),
  reject(new RegExp(`(^| )${DEVICE}[ps]\\d+[a-h]?( |$)`), 'names a partition. Name the whole disk: ada0, not ada0p2.'),
  z.regex(
    /^[!-~]{1,255}( [!-~]{1,255})*$/,
    'must list serial numbers or device names, with spaces or commas between. system.txt from inspect has them.',
  ),
);

export function adviseOnDisks(value: string): string | undefined {
  if (!splitList(value).some((item) => /^([sv]d[a-z]|nvme\d+n\d+|mmcblk\d+|[A-Z]:\\?)$/.test(item))) return undefined;
  return "has a Linux or Windows name for a disk. FreeBSD's are like ada0 and nda0; system.txt from inspect lists them.";
}

function normaliseDisk(item: string): string {
  const name = item.replace(/^\/dev\//i, '');
  return isDeviceName(name) ? name.toLowerCase() : name;
}
