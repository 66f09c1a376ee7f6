import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { VirtualDisk } from '../../../iso/qemu-arguments.ts';
import { createWorkFolder } from './environment.ts';

type DiskOptions = Pick<VirtualDisk, 'bus' | 'serial' | 'sectorSize'> & { sizeGiB?: number };

/** A blank sparse disk, on AHCI by default. `{bus: 'nvme', sectorSize: 4096}` is a 4Kn disk. */
export async function createDisk({ sizeGiB = 32, ...options }: DiskOptions = {}): Promise<VirtualDisk> {
  const file = join(await createWorkFolder('disk'), 'disk.raw');
  await writeFile(file, '');
  await truncate(file, sizeGiB * 2 ** 30);
  return { file, ...options };
}

/** A negative offset counts from the end. */
export async function zeroBytes({ file }: VirtualDisk, offset: number, length: number) {
  const handle = await open(file, 'r+');
  try {
    await handle.write(Buffer.alloc(length), 0, length, offset < 0 ? (await handle.stat()).size + offset : offset);
  } finally {
    await handle.close();
  }
}

/** Covers every byte, to show that a disk was left alone. It reads the holes too, so keep such a disk small. */
export async function hashDisk({ file }: VirtualDisk) {
  const hash = createHash('sha1');
  await pipeline(createReadStream(file, { highWaterMark: 2 ** 22 }), hash);
  return hash.digest('hex');
}
