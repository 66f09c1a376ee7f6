import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder, hashContents } from './harness/cache.ts';
import { copySparse, type DiskOptions } from './harness/disk.ts';
import { buildImage, copyDisk, createDisk, createMachine, flashStick } from './harness/index.ts';
import type { MachineOptions } from './harness/machine.ts';
import type { Forward } from './harness/network.ts';
import { createOperator, expectSummary, leaveKeepsakes } from './operator.ts';

/** What makes one cached install differ from another. Each new combination costs an install. */
type Install = {
  image?: string;
  disks?: DiskOptions[];
  /** Further lines of setup.txt. */
  lines?: string;
};

type Options = Install &
  Pick<MachineOptions, 'name' | 'firmware' | 'memoryMiB' | 'cpus' | 'screen'> & {
    /** Further servers on our loopback, which the guest finds at DHCP_NETWORK.standIns. */
    standIns?: Forward[];
    guestPorts?: number[];
  };

/** The files whose code decides what a cached machine holds. */
const RECIPE = ['installed-machine.ts', 'operator.ts'].map((name) => fileURLToPath(new URL(name, import.meta.url)));

/**
 * A machine of the test's own, which is switched off, with its operator's stand-ins and SSH key. It was installed by UEFI
 * with DHCP, has "a letter" in ~/letter.txt, and was told to "remember the blue door".
 */
export async function copyInstalledMachine(options: Options) {
  const { image = await buildImage(), disks: shapes = [{}], lines = '', standIns = [], guestPorts, ...rest } = options;
  const recipe = await Promise.all([image, ...RECIPE].map(hashContents));
  const folder = await cacheFolder('machine', [recipe, shapes, lines], (draft) =>
    install({ image, disks: shapes, lines }, draft),
  );

  const key = { file: join(folder, 'key'), publicKey: await readFile(join(folder, 'key.pub'), 'utf8') };
  const operator = await createOperator({ key });
  const disks = await Promise.all(
    shapes.map((shape, index) => copyDisk({ ...shape, file: join(folder, `disk-${index}.raw`) })),
  );
  const network = { shape: 'dhcp' as const, standIns: [...operator.network.standIns, ...standIns], guestPorts };
  const machine = await createMachine({ ...rest, disks, network, uefiVariables: join(folder, 'uefi-variables') });
  const close = () => Promise.all([machine.cutPower(), operator.close()]);
  return { machine, disks, network, operator, ssh: machine.ssh({ key }), close };
}

async function install({ image, disks: shapes, lines }: Required<Install>, folder: string) {
  const operator = await createOperator();
  const disks = await Promise.all(shapes.map(createDisk));
  const machine = await createMachine({ name: 'install', disks, network: operator.network });
  try {
    const medium = await flashStick({ image, setup: operator.setup + lines });
    await expectSummary(await machine.start({ medium }), 'installed');
    await leaveKeepsakes(machine.ssh({ key: operator.key }), operator);
    await machine.shutDown();
  } finally {
    await Promise.all([machine.cutPower(), operator.close()]);
  }
  for (const [index, { file }] of disks.entries()) await copySparse(file, join(folder, `disk-${index}.raw`));
  await copyFile(machine.uefiVariables, join(folder, 'uefi-variables'));
  await copyFile(operator.key.file, join(folder, 'key'));
  await writeFile(join(folder, 'key.pub'), operator.key.publicKey);
}
