import { join } from 'node:path';
import { execa } from 'execa';
import { readInputs } from './harness/environment.ts';

/** It is in the first release only, so that freebsd-update needs a third pass to remove it. */
export const OLD_LIBRARY = '/usr/lib/libstdbuf.so.1';

const MARKED = ['/boot/loader.efi', '/boot/gptzfsboot', '/boot/kernel/nullfs.ko', '/etc/shells', '/etc/networks'];

/** Some files of the sets, and the same files as those of the next minor release. */
export async function relabelRelease() {
  const read = async (path: string) => {
    const set = join(readInputs().sets, path.startsWith('/boot/kernel/') ? 'kernel.txz' : 'base.txz');
    const options = { encoding: 'buffer', stripFinalNewline: false } as const;
    return Buffer.from((await execa('bsdtar', ['-xqOf', set, `.${path}`], options)).stdout);
  };
  const before: Record<string, Buffer> = {};
  for (const path of ['/bin/freebsd-version', '/boot/kernel/kernel', '/usr/bin/uname', OLD_LIBRARY, ...MARKED])
    before[path] = await read(path);
  const [, major, minor, level = 0] = /^USERLAND_VERSION="(\d+)\.(\d+)-RELEASE(?:-p(\d+))?"/m.exec(
    `${before['/bin/freebsd-version']}`,
  );
  const [from, to] = [0, 1].map((step) => `${major}.${Number(minor) + step}-RELEASE`);

  const { [OLD_LIBRARY]: library, ...after } = before;
  after[OLD_LIBRARY.replace(/1$/, '2')] = library;
  for (const path of ['/bin/freebsd-version', '/boot/kernel/kernel'])
    after[path] = Buffer.from(before[path].toString('latin1').replaceAll(from, to), 'latin1');
  for (const path of MARKED) after[path] = Buffer.concat([before[path], Buffer.from(`# ${to}\n`)]);
  // pkg reads the release from a note in this program.
  const uname = Buffer.from(before['/usr/bin/uname']);
  const note = uname.indexOf('\x04\0\0\0\x01\0\0\0FreeBSD\0') + 16;
  uname.writeUInt32LE(uname.readUInt32LE(note) + 1000, note);
  after['/usr/bin/uname'] = uname;
  return { from, to, minor: Number(minor), level: Number(level), before, after };
}
