import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createDiskFiles } from '../../installer/machine/disk-files.ts';
import { hashByProgram, hashInTurn } from '../../installer/machine/hash-files.ts';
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

const files = createDiskFiles({ setOwners: false });
const runWith = (PATH) => (argv, options) => runProgram(argv, { ...options, env: { PATH } });
const run = runWith(process.env.PATH);

describe.each([
  ['by sha256sum', hashByProgram(run, files)],
  ['in the installer', hashInTurn(files)],
])('hashed %s', (_, hashFiles) => {
  const machine = { hashFiles };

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
  const machine = { hashFiles: hashByProgram(runWith(folder), files) };
  await expect(verifyMedia(machine, manifest, folder)).rejects.toMatchObject({ details: NAMES });
});

test.each([
  ['the right hash', 'sha256sum "$1"', []],
  ['another hash', 'printf "%064d  %s\\n" 0 "$1"', ['runtime']],
  ['nothing', ':', ['runtime']],
])('a head start that gives %s decides once, and a second check hashes the file itself', async (_, script, damaged) => {
  const folder = await createMedia();
  const [path, pipe] = [join(folder, 'runtime'), join(folder, 'pipe')];
  await run(['mkfifo', pipe]);
  const headStart = run(['sh', '-c', `${script} >"$2"`, 'sh', path, pipe]);
  const machine = { hashFiles: hashByProgram(run, files, { path, pipe }) };
  const check = () =>
    verifyMedia(machine, manifest, folder).then(
      () => [],
      ({ details }) => details,
    );
  expect(await check()).toEqual(damaged);
  await headStart;
  expect(await check()).toEqual([]);
});
