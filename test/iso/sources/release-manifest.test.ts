import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveOptions } from '../../../iso/build/options.ts';
import { obtainSets } from '../../../iso/sources/sets.ts';
import { layOutPkgRepository, makePackage } from '../../stand-ins/pkg-repository.ts';
import { startMirror } from '../support/mirror.ts';
import { createQuietReporter, createWorkshop, writeFiles } from '../support/workshop.ts';

const { folder, flags, build } = createWorkshop();
const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
const pkgKey = join(writeFiles(folder, { key: publicKey.export({ type: 'spki', format: 'pem' }) }), 'key');
const MANIFEST = readFileSync(join(flags.sets, 'MANIFEST'), 'utf8');
let caches = 0;

/** `branches` gives the MANIFEST of each release that a branch knows. */
async function obtain(branches, more = {}) {
  const files = {};
  for (const [branch, manifests] of Object.entries(branches)) {
    const members = Object.entries(manifests).map(([release, text]) => [
      `/usr/local/share/freebsd/MANIFESTS/amd64-amd64-${release}-RELEASE`,
      text,
    ]);
    const archive = makePackage('freebsd-release-manifests', '1', Object.fromEntries(members));
    const laidOut = layOutPkgRepository([archive], privateKey.export({ type: 'pkcs8', format: 'pem' }));
    for (const [path, bytes] of Object.entries(laidOut)) files[`/FreeBSD:15:amd64/${branch}/${path}`] = bytes;
  }
  const { url } = await startMirror(flags.sets, (path) => files[path]);
  const sources = { mirror: url, pkgMirror: `${url}/\${ABI}/quarterly`, pkgKey, cache: join(folder, `c${++caches}`) };
  return obtainSets({ freebsd: '15.2', ...sources, ...more }, createQuietReporter());
}

test('a later release takes its hashes from the signed package, on the latest branch if need be', async () => {
  const sets = await obtain({ quarterly: { '15.1': 'old' }, latest: { '15.2': MANIFEST } });
  expect(sets.map(({ name, sha256 }) => MANIFEST.includes(`${name}\t${sha256}`))).toEqual([true, true]);
});

test.each([
  ['is not out', { quarterly: { '15.1': '' }, latest: { '15.1': '' } }, {}, /knows FreeBSD 15.2.*--sets-manifest/],
  ["is not signed by FreeBSD's key", { quarterly: { '15.2': MANIFEST } }, { pkgKey: undefined }, /not by a key/],
  ['has other sets', { quarterly: { '15.2': MANIFEST.replace(/\t\w{8}/, '\t00000000') } }, {}, /not 00000000/],
])('a release that %s is refused', async (_, branches, more, message) => {
  await expect(obtain(branches, more)).rejects.toThrow(message);
});

test('--freebsd must name a release, and the one that the sets are', async () => {
  const resolve = (freebsd) => resolveOptions({ freebsd, output: join(folder, 'x.img') }, {}).freebsd;
  expect(resolve('15.10-release')).toBe('15.10');
  expect(() => resolve('15')).toThrow('such as 15.2');
  expect(() => resolve('14.3')).toThrow('15.1 or later');
  await expect(build('x.img', { freebsd: '15.2' })).rejects.toThrow('the sets are those of 15.1');
});
