import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { obtainBun } from '../../../iso/sources/bun.ts';
import { BUN } from '../../../iso/sources/pins.ts';
import { startMirror } from '../support/mirror.ts';
import { runBsdtar } from '../support/read-image.ts';
import { createFolder, createQuietReporter, writeFiles } from '../support/workshop.ts';

const { name, version, integrity: pinned } = BUN;
const folder = writeFiles(createFolder(), {
  'package/package.json': JSON.stringify({ name, version }),
  'package/bin/bun': 'bun',
});
const tarball = join(folder, 'bun.tgz');
runBsdtar(['-czf', tarball, '-C', folder, 'package']);
const integrity = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
const cache = join(folder, 'cache');

afterEach(() => {
  BUN.integrity = pinned;
  vi.unstubAllEnvs();
});

async function startRegistry() {
  const registry = await startMirror(folder, (path) => {
    const versions = { [version]: { name, version, dist: { tarball: `${registry.url}/bun.tgz`, integrity } } };
    return path === `/${name}` && Buffer.from(JSON.stringify({ name, versions }));
  });
  const settings = {
    registry: registry.url,
    cache: join(folder, 'npm'),
    noproxy: '127.0.0.1',
    update_notifier: 'false',
  };
  for (const [key, value] of Object.entries({ ...settings, offline: 'false' })) vi.stubEnv(`npm_config_${key}`, value);
  return registry;
}

test('a tarball without the pinned integrity is refused, from the registry and from a file', async () => {
  await startRegistry();
  await expect(obtainBun({ cache }, createQuietReporter())).rejects.toThrow(/does not have the pinned integrity/);
  expect(readdirSync(join(cache, 'runtime'))).toEqual([]);
  await expect(obtainBun({ cache, bun: tarball }, createQuietReporter())).rejects.toThrow(/npm pack/);
});

test("the pinned tarball comes from npm's registry once, and then from the cache", async () => {
  BUN.integrity = integrity;
  const registry = await startRegistry();
  const entry = await obtainBun({ cache }, createQuietReporter());
  expect([readFileSync(entry.source, 'utf8'), entry.mode]).toEqual(['bun', 0o755]);
  const asked = registry.requests.length;
  expect(await obtainBun({ cache }, createQuietReporter())).toEqual(entry);
  expect(registry.requests).toHaveLength(asked);
});
