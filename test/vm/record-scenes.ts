// Plays the scenes of test/installer/recordings/ on FreeBSD, and keeps what it answers.
// See docs/contributing/testing.md.
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, test } from 'vitest';
import { renderVersionFile } from '../../installer/rehearsal/model/upstream.ts';
import { FREEBSD_UPDATE_SCENES, patchDeletedFile, UNPATCHED } from '../installer/recordings/freebsd-update-scenes.ts';
import { PKG_SCENES } from '../installer/recordings/pkg-scenes.ts';
import {
  DATASET,
  FOLDER,
  type Offer,
  type Package,
  playScene,
  RECORDINGS,
  type Stage,
} from '../installer/recordings/stage.ts';
import { diffByInode, ZFS_SCENES } from '../installer/recordings/zfs-scenes.ts';
import { makePackage } from '../stand-ins/pkg-repository.ts';
import { STATIC_NETWORK } from './harness/index.ts';
import { rootDataset } from './operator.ts';
import { copyUpdatingMachine } from './update-machine.ts';

const SCENES = {
  ...ZFS_SCENES,
  'zfs-diff-by-inode': diffByInode,
  ...PKG_SCENES,
  ...FREEBSD_UPDATE_SCENES,
  'freebsd-update-deleted-file': patchDeletedFile,
};

let vm: Awaited<ReturnType<typeof copyUpdatingMachine>>;
let stage: Stage;
let versions: string[];

beforeAll(async () => {
  vm = await copyUpdatingMachine('record');
  await vm.machine.start();
  await vm.ssh.waitUntil('test ! -e /etc/clawdie/unconfirmed');
  // Nothing else may take a snapshot or ask for updates meanwhile.
  await vm.ssh.run('for name in cron clawdie_gateway clawdie_hostd; do sudo service $name onestop; done; true');
  versions = (await vm.ssh.run('freebsd-version; zfs version | head -1; echo pkg-$(pkg-static -v)')).split('\n');
  stage = createStage(await rootDataset(vm.ssh));
  await mkdir(RECORDINGS, { recursive: true });
});
afterEach(async () => {
  await stage.offer({ internet: true });
  await shell(`
    mount -p | awk 'index($2, "${FOLDER}/") == 1 { print $2 }' | sort -r | xargs -n 1 umount -f
    zpool set bootfs=${stage.root} zroot && zfs destroy -R ${DATASET} && rm -rf ${FOLDER} || exit
    zfs destroy ${stage.root}@scene || true`);
});
afterAll(() => vm?.close());

test.each(Object.entries(SCENES))('%s is recorded', async (name, scene) => {
  const entries = await playScene(stage, scene);
  await writeFile(join(RECORDINGS, `${name}.json`), `${JSON.stringify({ versions, entries }, null, 2)}\n`);
});

const quote = (word: string) => `'${word.replaceAll("'", "'\\''")}'`;
const shell = (script: string, input?: string | Buffer) => vm.ssh.run(`sudo sh -c ${quote(script)}`, { input });

function createStage(root: string): Stage {
  const act = async (script: string, input?: string | Buffer) => void (await shell(script, input));
  const write = (path: string, content: string | Buffer) =>
    act(`mkdir -p ${quote(dirname(path))} && cat > ${quote(path)}`, content);
  let offered: Offer = { internet: true };
  return {
    root,
    write,
    async run(argv) {
      // The mark keeps the last line end of each stream from being trimmed.
      const line = `sudo env PAGER=cat LC_ALL=C ${argv.map(quote).join(' ')}; status=$?; printf .; printf . >&2; exit $status`;
      const result = await vm.ssh.attempt(line);
      if (!result.stdout.endsWith('.')) throw result;
      return { status: result.exitCode, stdout: result.stdout.slice(0, -1), stderr: result.stderr.slice(0, -1) };
    },
    async kind(path) {
      const type = await shell(`stat -qf %HT ${quote(path)} || true`);
      return type
        ? ({ 'Regular File': 'file', Directory: 'folder', 'Symbolic Link': 'link' }[type] ?? 'other')
        : undefined;
    },
    list: async (path) => (await shell(`ls -A ${quote(path)} || true`)).split('\n').filter(Boolean).sort(),
    async read(path) {
      const text = await shell(`if [ -f ${quote(path)} ]; then base64 ${quote(path)}; else echo -; fi`);
      return text === '-' ? undefined : Buffer.from(text, 'base64');
    },
    readLink: (path) => shell(`readlink ${quote(path)}`),
    link: (target, path) => act(`ln -s ${quote(target)} ${quote(path)}`),
    rename: (from, to) => act(`mv ${quote(from)} ${quote(to)}`),
    remove: (path) => act(`rm -rf ${quote(path)}`),
    makeFolder: (path) => act(`mkdir -p ${quote(path)}`),
    changeMode: (path, mode) => act(`chmod ${mode.toString(8)} ${quote(path)}`),
    writePackage: (path, name, contents) => write(path, pack(name, contents)),
    lockPackage: (at, name) => act(`pkg-static -c ${at} lock -qy ${name}`),
    async offer(changes) {
      if (changes.internet === !offered.internet)
        await act(`route ${changes.internet ? 'delete' : 'add'} -host ${STATIC_NETWORK.internet} 127.0.0.1 -reject`);
      offered = { ...offered, ...changes };
      if (changes.packages) vm.server.replacePackages(Object.entries(changes.packages).map((one) => pack(...one)));
      if (changes.patches) vm.server.replacePatches(describePatches(offered));
    },
  };
}

function pack(name: string, { version, needs, files, links, provides }: Package) {
  const deps = Object.fromEntries(needs.map((need) => [need, { origin: `misc/${need}`, version: '1' }]));
  return makePackage(name, version, files, {
    deps,
    flatsize: Buffer.byteLength(Object.values(files).join('')),
    shlibs_required: links,
    shlibs_provided: provides,
  });
}

function describePatches({ patches, endOfLife }: Offer) {
  const versions: Record<string, Buffer[]> = {};
  const levels = patches.map((patch, index) => ({
    ...patch,
    '/bin/freebsd-version': renderVersionFile(`15.1-RELEASE-p${index + 1}`),
  }));
  for (const [path, text] of [UNPATCHED, ...levels].flatMap(Object.entries))
    versions[path] = [...(versions[path] ?? (path in UNPATCHED ? [] : [undefined])), Buffer.from(text)];
  // A file that no patch has changed is in no index.
  const changed = Object.entries(versions).filter(([path]) => levels.some((level) => path in level));
  return { level: patches.length, endOfLife: Date.parse(endOfLife), versions: Object.fromEntries(changed) };
}
