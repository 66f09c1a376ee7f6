import type { Files } from '../../../installer/machine/machine.ts';
import { listTree } from '../../../installer/machine/read-files.ts';
import { cloneSystem, FOLDER, type Package, type Player, type Scene } from './stage.ts';

const DOWNLOADS = `${FOLDER}/downloads`;
const BIN = '/usr/local/bin';

const program = (version: string, needs: string[], ...names: string[]): Package => ({
  version,
  needs,
  files: Object.fromEntries(names.map((name) => [`${BIN}/${name}`, `${name} ${version}`])),
});

const pkgAt = (root: string) => `pkg-static -o ABI=FreeBSD:15:amd64 -o OSVERSION=1501000 -r ${root}`;

/** The hash in an archive's name is of its bytes, which the model does not have. */
const listArchives = async (player: Player) =>
  (await listTree(player as unknown as Files, DOWNLOADS)).map((path) => path.replace(/~\w+\./, '~HASH.'));

export const PKG_SCENES: Record<string, Scene> = {
  async 'pkg-catalogue'(player) {
    const { play, offer, see, remove, makeFolder } = player;
    const fetch = `pkg-static fetch -qyU -r FreeBSD-ports -o ${DOWNLOADS}`;
    const packages = {
      'demo-tool': program('2.0_1,1', ['demo-lib', 'demo-data'], 'tool', 'helper'),
      'demo-lib': program('1', [], 'lib'),
      'demo-data': program('1', [], 'data'),
    };
    await remove('/var/db/pkg/repos');
    await makeFolder(DOWNLOADS);
    await offer({ packages, internet: false });
    await play('pkg-static update');
    await play("pkg-static rquery -U '%n %v %sb %R' demo-tool");
    await offer({ internet: true });
    await play('pkg-static update');
    await play('pkg-static update');
    await play("pkg-static rquery -U '%n %v %sb %R' demo-tool demo-missing demo-lib");
    await play("pkg-static rquery -U '%n %v %dn' demo-tool demo-lib");
    await play("pkg-static rquery -U '%n %v %dn' demo-lib");
    await play("pkg-static rquery -U '%n %v %sb %R' demo-missing");

    await play(`${fetch} demo-missing`);
    await play(`${fetch} demo-tool`);
    see('the archives', await listArchives(player));
    await play(`${fetch} demo-lib demo-missing`);
    see('the archives', await listArchives(player));

    await offer({ packages: { ...packages, 'demo-data': program('2', [], 'data') } });
    await play("pkg-static rquery -U '%n %v %sb %R' demo-data");
    await play(`${fetch} demo-data`);

    // What has been fetched needs no network. An update that fails takes the catalogue away.
    await offer({ internet: false });
    await play(`${fetch} demo-tool`);
    await play(`${fetch} demo-data`);
    await play('pkg-static update');
    await play("pkg-static rquery -U '%n %v %sb %R' demo-tool");
    await play(`${fetch} demo-tool`);
    see('the archives', await listArchives(player));
  },

  /** An update plans by the shared libraries, and replaces one while a program still links the old version. */
  async 'pkg-libraries'(player) {
    const { play, offer, writePackage } = player;
    const library = (version: string) => ({
      ...program(version, [], 'lib'),
      provides: [`libdemo.so.${version}`, 'libdemo-extra.so.1'],
    });
    const tool = { ...program('1', ['demo-lib'], 'tool'), links: ['libdemo.so.1', 'libc.so.7'] };
    await offer({ packages: { 'demo-tool': tool, 'demo-lib': library('2') } });
    await play('pkg-static update');
    for (const list of ['%B', '%b']) await play(`pkg-static rquery -U '%n %v ${list}' demo-tool demo-lib`);

    const root = await cloneSystem(player);
    const add = async (flags: string, name: string, contents: Package) => {
      const path = `${DOWNLOADS}/${name}-${contents.version}/${name}-${contents.version}.pkg`;
      await writePackage(path, name, contents);
      await play(`${pkgAt(root)} add ${flags} ${path}`);
      for (const list of ['%B', '%b']) await play(`${pkgAt(root)} query -a '%n ${list}'`);
    };
    await add('-qM', 'demo-lib', library('1'));
    await add('-qM', 'demo-tool', tool);
    await play(`${pkgAt(root)} delete -qfy demo-lib`);
    await add('-qMA', 'demo-lib', library('2'));
  },

  /** As an install does: several archives from one folder, into another root. */
  async 'pkg-add'(player) {
    const { play, writePackage, seeFiles } = player;
    const root = await cloneSystem(player);
    const archives = {
      'demo-tool-1': program('1', ['demo-lib'], 'tool'),
      'demo-lib-1': program('1', [], 'lib'),
      'demo-jit-1': program('1', ['demo-absent'], 'jit'),
      'demo-rival-1': program('1', [], 'rival', 'tool'),
      'demo-plugin-1': program('1', ['demo-jit'], 'plugin'),
      'demo-last-1': program('1', [], 'last'),
    };
    for (const [file, contents] of Object.entries(archives))
      await writePackage(`${DOWNLOADS}/${file}.pkg`, file.replace(/-1$/, ''), contents);
    const add = (flags: string, ...names: string[]) =>
      play(`${pkgAt(root)} add ${flags} ${names.map((name) => `${DOWNLOADS}/demo-${name}-1.pkg`).join(' ')}`);
    await add('-q', 'jit');
    // A dependency that lies beside an archive is added with it, as automatic and without -M.
    await add('-qM', 'plugin');
    await add('-qM', 'jit', 'tool', 'lib');
    await play(`${pkgAt(root)} query -a '%n %v %a %k'`);
    await play(`${pkgAt(root)} query -a '%n %dn'`);
    await add('-qM', 'tool');
    await add('-qM', 'rival');
    await add('-qM', 'missing', 'last');
    await play(`${pkgAt(root)} query -a '%n %v %a %k'`);
    await seeFiles(root + BIN, 'tool', 'lib', 'jit', 'rival', 'last');
  },

  /** As an update does: archives from the repository, one at a time, in a chroot. */
  async 'pkg-replace'(player) {
    const { play, prepare, writePackage, lockPackage, makeFolder, seeFiles } = player;
    const root = await cloneSystem(player);
    await makeFolder(`${root}/dev`);
    await prepare(`mount -t devfs devfs ${root}/dev`);
    const pkg = `pkg-static -c ${root}`;
    const add = async (flags: string, name: string, contents: Package) => {
      const path = `${DOWNLOADS}/${name}-${contents.version}/${name}-${contents.version}~0123456789.pkg`;
      await writePackage(root + path, name, contents);
      await play(`${pkg} add ${flags} ${path}`);
    };
    const look = async () => {
      await play(`${pkgAt(root)} query -a '%n %v %a %k'`);
      await seeFiles(root + BIN, 'tool', 'old', 'lib');
    };
    await add('-qMA', 'demo-lib', program('1', [], 'lib'));
    await add('-qM', 'demo-tool', program('1', ['demo-lib'], 'tool', 'old'));
    await add('-qM', 'demo-tool', program('2', ['demo-lib'], 'tool'));
    await look();
    await add('-qMf', 'demo-tool', program('3', ['demo-lib'], 'tool'));
    await look();
    await play(`${pkg} delete -qfy demo-lib`);
    await play(`${pkgAt(root)} query -a '%n %dn'`);
    await look();
    await play(`${pkg} delete -qfy demo-missing`);
    await add('-qMA', 'demo-lib', program('2', [], 'lib'));
    await play(`${pkg} delete -qfy demo-missing demo-tool`);
    await lockPackage(root, 'demo-lib');
    await look();
    await play(`${pkg} delete -qfy demo-lib`);
    await add('-qMf', 'demo-lib', program('3', [], 'lib'));
    await add('-qM', 'demo-tool', program('4', [], 'tool'));
    await add('-qM', 'demo-tool', program('3', [], 'tool'));
    await look();
    await play(`${pkg} delete -qfy demo-tool demo-lib`);
    await look();
  },
};
