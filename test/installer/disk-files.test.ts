import { mkdtemp, readFile, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createDiskFiles } from '../../installer/machine/disk-files.ts';

test('a link that a lesser account planted is never followed', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-files-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const [secret, planted] = [join(folder, 'secret'), join(folder, '.env')];
  await writeFile(secret, 'root only');
  for (const path of [planted, `${planted}.clawdie-new`]) await symlink(secret, path);
  const files = createDiskFiles({ setOwners: false });

  expect(await files.read(planted)).toBeUndefined();
  await expect(files.makeFolder(planted, { mode: 0o777 })).rejects.toThrow('is a link');
  await files.write(planted, 'new', { mode: 0o600 });
  expect([await readFile(secret, 'utf8'), await readFile(planted, 'utf8')]).toEqual(['root only', 'new']);
  expect((await stat(planted)).mode & 0o777).toBe(0o600);
});
