import { open, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { copySparse } from './disk.ts';
import { createWorkFolder } from './environment.ts';
import { buildImage, runClawdieIso } from './image.ts';

/** The text of the two files. With no `setup`, the stick keeps its templates. */
type Settings = { setup?: string; systemEnv?: string };

type StickOptions = Settings & {
  image?: string;
  /** The default is the image's own size. */
  sizeGiB?: number;
};

/** A sparse copy of an image, configured as an operator would. Change it only while no machine has it. */
export async function flashStick({ image, sizeGiB, ...settings }: StickOptions = {}) {
  const folder = await createWorkFolder('stick');
  const file = join(folder, 'stick.img');
  await copySparse(image ?? (await buildImage()), file);
  const surface = ['-i', `${file}@@${await findSurfaceOffset(file)}`];
  const mtools = execa({ env: { MTOOLS_SKIP_CHECK: '1' }, stripFinalNewline: false });

  const stick = {
    kind: 'stick' as const,
    file,
    copyFolder: (from: string) => mtools('mcopy', [...surface, '-s', from, '::/']),
    async configure({ setup, systemEnv }: Settings & { setup: string }) {
      const options = ['--setup', await save(folder, 'setup.txt', setup)];
      if (systemEnv !== undefined) options.push('--system-env', await save(folder, 'system.env', systemEnv));
      await runClawdieIso(['configure', file, ...options]);
    },
    async read(name: string) {
      return (await mtools('mtype', [...surface, `::/${name}`])).stdout;
    },
    /** Unlike `configure`, this checks nothing, as when a person edits the stick. */
    async write(name: string, content: string | Uint8Array) {
      await mtools('mcopy', [...surface, '-o', await save(folder, 'written', content), `::/${name}`]);
    },
    /** Leaves no free byte on the surface. */
    async fill() {
      const { stdout } = await mtools('mdir', [...surface, '::/']);
      const free = Number(/([\d ]+) bytes free/.exec(stdout)?.[1]?.replaceAll(' ', ''));
      await stick.write('ballast', Buffer.alloc(free));
    },
    /** Every path on the surface. Folders end in a slash. */
    async list() {
      const { stdout } = await mtools('mdir', [...surface, '-/', '-a', '-b', '::/']);
      return stdout.split('\n').flatMap((line) => (line ? [line.replace('::/', '')] : []));
    },
    async readSummary() {
      return JSON.parse(await stick.read('summary.json'));
    },
  };

  if (settings.setup !== undefined) await stick.configure({ ...settings, setup: settings.setup });
  else if (settings.systemEnv !== undefined) await stick.write('system.env', settings.systemEnv);
  if (sizeGiB) await truncate(file, sizeGiB * 2 ** 30);
  return stick;
}

const SECTOR = 512;

/** The surface is the first entry of the GPT, whose entries start in sector 2 and hold their first sector at byte 32. */
async function findSurfaceOffset(file: string) {
  const handle = await open(file);
  try {
    const { buffer } = await handle.read(Buffer.alloc(8), 0, 8, 2 * SECTOR + 32);
    return Number(buffer.readBigUInt64LE()) * SECTOR;
  } finally {
    await handle.close();
  }
}

async function save(folder: string, name: string, content: string | Uint8Array) {
  await writeFile(join(folder, name), content);
  return join(folder, name);
}
