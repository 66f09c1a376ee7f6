import { generateKeyPairSync } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { listen } from '../stand-ins/listen.ts';
import { findKeyPrint, layOutPatchRepository } from '../stand-ins/patch-repository.ts';
import { formatFingerprint, layOutPkgRepository, makePackage, revisePackage } from '../stand-ins/pkg-repository.ts';
import { cacheFolder, hashContents } from './harness/cache.ts';
import { readInputs } from './harness/environment.ts';
import { STATIC_NETWORK } from './harness/index.ts';

/** As the guest sees it. freebsd-update knows no other port than 80. */
export const SERVER = `http://${STATIC_NETWORK.internet}`;
export const IMAGE_URL = `${SERVER}/clawdie.img.xz`;

const [VERSION, KERNEL, JAIL, CONF] = [
  '/bin/freebsd-version',
  '/boot/kernel/kernel',
  '/usr/sbin/jail',
  '/etc/freebsd-update.conf',
];
const YEAR_MS = 365 * 86_400_000;

/** One web server for FreeBSD's patches, the packages and Clawdie's images. It begins with nothing new in any of them. */
export async function startUpdateServer() {
  const folder = await prepareKeys();
  const key = await readFile(join(folder, 'repository.pem'));
  const versions = {};
  for (const path of [VERSION, KERNEL, JAIL]) versions[path] = [await readFile(join(folder, 'sets', path))];
  const [, shipped, release, shippedLevel = 0] = /^USERLAND_VERSION="((.*?)(?:-p(\d+))?)"/m.exec(versions[VERSION][0]);
  let level = Number(shippedLevel);

  const files = new Map<string, Buffer>();
  const requests: { path: string; from: number }[] = [];
  let trap: { path: RegExp; spring(response): void } | undefined;
  const server = await listen(async (request, response) => {
    const path = decodeURIComponent(request.url);
    const from = Number(/\d+/.exec(request.headers.range ?? '')?.[0] ?? 0);
    requests.push({ path, from });
    const bytes = files.get(path);
    if (!bytes) return response.writeHead(404, { 'content-length': 0 }).end();
    const range = from > 0 && { 'content-range': `bytes ${from}-${bytes.length - 1}/${bytes.length}` };
    response.writeHead(range ? 206 : 200, { 'content-length': bytes.length - from, ...range });
    if (!trap?.path.test(path)) return response.end(bytes.subarray(from));
    const { spring } = trap;
    trap = undefined;
    response.write(bytes.subarray(from, Math.floor(bytes.length / 2)), () => spring(response));
  });
  const put = (place, laidOut) => {
    for (const [path, bytes] of Object.entries<Buffer>(laidOut)) files.set(`${place}/${path}`, bytes);
  };
  const putPatches = (signer = key) => {
    const endOfLife = Date.now() + YEAR_MS;
    put(`/${release}/amd64`, layOutPatchRepository({ release, level, endOfLife, versions }, signer));
  };

  const { packages: source } = readInputs();
  const names = (await readdir(source)).filter((name) => name.endsWith('.pkg'));
  const packages = new Map(
    await Promise.all(names.map(async (name) => [name, await readFile(join(source, name))] as const)),
  );
  packages.set('hello', makePackage('hello', '1', { '/usr/local/bin/hello': '#!/bin/sh\necho hello\n' }));
  packages.set('llvm', makePackage('llvm99', '99', { '/usr/local/llvm99/lib/libLLVM.so': 'large' }));
  const putPackages = (signer = key) => put('/packages', layOutPkgRepository([...packages.values()], signer));
  putPatches();
  putPackages();

  return {
    ...{ requests, files, shipped, close: server.close },
    forward: { port: 80, hostPort: server.port },
    /** For `clawdie-iso build`: the machine then asks only this server, and trusts its keys. */
    buildArguments: [
      ...['--overlay', join(folder, 'overlay'), '--sign-key', join(folder, 'image-key')],
      ...['--update-url', IMAGE_URL],
    ],
    /** Gives the next patch level's name. A new kernel costs the guest a minute. With `breaks`, no jail starts. */
    publishPatch({ kernel = true, breaks = false } = {}) {
      const name = `${release}-p${++level}`;
      versions[VERSION].push(Buffer.from(`${versions[VERSION][0]}`.replace(`"${shipped}"`, `"${name}"`)));
      if (kernel) versions[KERNEL].push(markKernel(versions[KERNEL][0], shipped, name));
      versions[JAIL].push(breaks ? Buffer.from('#!/bin/sh\nexit 1\n') : versions[JAIL][0]);
      putPatches();
      return name;
    },
    /** A new revision of PostgreSQL's server, which depends on LLVM as FreeBSD's does. */
    publishPackage() {
      const name = names.find((one) => /^postgresql\d+-server-/.test(one));
      packages.set(name, revisePackage(packages.get(name), { llvm99: { origin: 'misc/llvm99', version: '99' } }));
      putPackages();
    },
    /** Offers these patches alone: a `level`, an `endOfLife`, and the `versions` of each path. */
    replacePatches: (patches) => put(`/${release}/amd64`, layOutPatchRepository({ release, ...patches }, key)),
    /** Offers a release, or the sets' own, whose files are these. */
    publishRelease(name: string, level: number, contents: Record<string, Buffer>) {
      const all = Object.fromEntries(Object.entries(contents).map(([path, bytes]) => [path, [bytes]]));
      const offered = { release: name, level, endOfLife: Date.now() + YEAR_MS, versions: all };
      put(`/${name}/amd64`, layOutPatchRepository(offered, key));
    },
    /** Offers these packages too, or in place of those of the same key. */
    addPackages(archives: Record<string, Buffer>) {
      for (const [name, bytes] of Object.entries(archives)) packages.set(name, bytes);
      putPackages();
    },
    /** Another signed repository of packages, at that path. */
    publishRepository: (place: string, archives: Buffer[]) => put(place, layOutPkgRepository(archives, key)),
    /** Offers these packages alone, under hashed names as FreeBSD's repositories do. */
    replacePackages(archives: Buffer[]) {
      for (const path of files.keys()) if (path.startsWith('/packages/')) files.delete(path);
      put('/packages', layOutPkgRepository(archives, key, { hashed: true }));
    },
    async publishImage(image, suffixes = ['.xz', '.release', '.release.sig']) {
      for (const suffix of suffixes) files.set(`/clawdie.img${suffix}`, await readFile(image + suffix));
    },
    /** Signs both repositories with a key that the machine does not know, until the returned function is called. */
    signWithAnotherKey() {
      const use = (signer?) => void [putPatches(signer), putPackages(signer)];
      use(makeRsaKey());
      return () => use();
    },
    /** The next request for `path` gets half of the file. Then its connection is broken, or left hanging. */
    stopHalfway: (path: RegExp, then: 'break' | 'hang') =>
      new Promise<void>((resolve) => {
        trap = { path, spring: (response) => resolve(void (then === 'break' && response.socket.end())) };
      }),
  };
}

/** A patched kernel has this in `uname -v`, in place of GENERIC. */
export const nameKernel = (version: string) => `PATCH${version.replace(/.*-p/, '').padStart(2, '0')}`;

/** Its strings must keep their lengths, so `uname -r` changes only if the sets have a patch level already. */
function markKernel(kernel: Buffer, shipped: string, version: string) {
  const text = kernel
    .toString('latin1')
    .replace(/(FreeBSD \d+\.\d+-RELEASE[ -~]*)GENERIC/g, `$1${nameKernel(version)}`);
  return Buffer.from(version.length === shipped.length ? text.replaceAll(shipped, version) : text, 'latin1');
}

const makeRsaKey = () =>
  Buffer.from(generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' }));

/** Cached, so that the images and machines that trust these keys are too. */
async function prepareKeys() {
  const { sets } = readInputs();
  return cacheFolder('update-keys', await hashContents(join(sets, 'MANIFEST')), async (draft) => {
    await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', join(draft, 'image-key')]);
    await mkdir(join(draft, 'sets'));
    for (const [set, paths] of Object.entries({ 'base.txz': [VERSION, JAIL, CONF], 'kernel.txz': [KERNEL] }))
      await execa('bsdtar', ['-xqf', join(sets, set), '-C', join(draft, 'sets'), ...paths.map((path) => `.${path}`)]);
    const key = makeRsaKey();
    const written = {
      'repository.pem': key,
      [`overlay${CONF}`]: (await readFile(join(draft, 'sets', CONF), 'utf8'))
        .replace(/^KeyPrint .*/m, `KeyPrint ${findKeyPrint(key)}`)
        .replace(/^ServerName .*/m, `ServerName ${STATIC_NETWORK.internet}`),
      'overlay/usr/local/etc/pkg/keys/trusted/test': formatFingerprint(key),
      'overlay/usr/local/etc/pkg/repos/FreeBSD.conf': [
        `FreeBSD-ports: { url: "${SERVER}/packages", mirror_type: "none", fingerprints: "/usr/local/etc/pkg/keys" }`,
        'FreeBSD-ports-kmods: { enabled: no }\n',
      ].join('\n'),
    };
    for (const [path, content] of Object.entries(written)) {
      await mkdir(dirname(join(draft, path)), { recursive: true });
      await writeFile(join(draft, path), content);
    }
  });
}
