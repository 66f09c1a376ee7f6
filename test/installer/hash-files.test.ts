import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createDiskFiles } from '../../installer/machine/disk-files.ts';
import { runProgram } from '../../installer/machine/run-program.ts';
import { verifyMedia } from '../../installer/stick/verify-media.ts';

const NAMES = ['runtime', 'a name with spaces', '-dash', 'empty', 'last'];
const contentOf = (name) => (name === 'empty' ? '' : name.repeat(300_000));
const manifest = {
  files: Object.fromEntries(NAMES.map((name) => [name, createHash('sha256').update(contentOf(name)).digest('hex')])),
};

async function createMedia() {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-hash-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const name of NAMES) await writeFile(join(folder, name), contentOf(name));
  return folder;
}

const createMachine = (hasHashProgram, PATH = process.env.PATH) => ({
  hasHashProgram,
  files: createDiskFiles({ setOwners: false }),
  run: (argv, options) => runProgram(argv, { ...options, env: { PATH } }),
});

describe.each([
  ['by sha256sum', true],
  ['in the installer', false],
])('hashed %s', (_, hasHashProgram) => {
  const machine = createMachine(hasHashProgram);

  test('sound files pass, and each that is changed, missing, a folder or a link is named', async () => {
    const folder = await createMedia();
    await verifyMedia(machine, manifest, folder);

    await writeFile(join(folder, 'runtime'), `${contentOf('runtime').slice(0, -1)}!`);
    for (const name of ['-dash', 'empty', 'last']) await rm(join(folder, name));
    await mkdir(join(folder, 'empty'));
    await writeFile(join(folder, 'copy'), contentOf('last'));
    await symlink('copy', join(folder, 'last'));
    await expect(verifyMedia(machine, manifest, folder)).rejects.toMatchObject({
      code: 'bad-media',
      details: ['runtime', '-dash', 'empty', 'last'],
    });
  });

  test('a check that is called off gives no verdict', async () => {
    const verdict = verifyMedia(machine, manifest, await createMedia(), AbortSignal.abort());
    await expect(verdict).rejects.toMatchObject({ name: 'AbortError' });
  });
});

test('nothing passes when sha256sum does not run', async () => {
  const folder = await createMedia();
  await expect(verifyMedia(createMachine(true, folder), manifest, folder)).rejects.toMatchObject({ details: NAMES });
});
