import { nameRelease } from '../../../contract/end-of-life.ts';
import type { Files, Machine } from '../../machine/machine.ts';
import { listTree, readText } from '../../machine/read-files.ts';
import { CONFIGURATION, commandFor, explainFailure, readFetched, readTag } from './freebsd-update.ts';
import { PATCH_FOLDER, readPatchLevel } from './patch-records.ts';

const ASKING_FOLDER = `${PATCH_FOLDER}/next-release`;
const MODULES = '/boot/modules';
const ENV = { PAGER: 'cat' };

/**
 * The patch level of FreeBSD's latest release of the running major version, if that is a later one. freebsd-update has
 * no command for this, so it is asked for the patches of a system of that release that has no files.
 */
export async function findNextRelease(machine: Machine, running: string): Promise<string | undefined> {
  const [major, minor = 0] = nameRelease(running).split('.').map(Number);
  await configure(machine.files, 'Components', 'Components world/none');
  await machine.files.makeFolder(ASKING_FOLDER);
  let found: string | undefined;
  for (let next = minor + 1; ; next += 1) {
    const release = `${major}.${next}-RELEASE`;
    const argv = [
      'freebsd-update',
      '-b',
      '/',
      '-d',
      ASKING_FOLDER,
      '-f',
      CONFIGURATION,
      '--currently-running',
      release,
    ];
    // It also fails after it has checked the signature, for a release that is past its end of life.
    await machine.run([...argv, '--not-running-from-cron', 'fetch'], { env: ENV, timeoutMs: 10 * 60_000 });
    const level = (await readTag(machine.files, ASKING_FOLDER))?.level;
    if (!level?.startsWith(release)) return found;
    found = level;
  }
}

interface FetchedRelease {
  record: string;
  /** Files that the release changes, and that stay as they are because they were changed here. */
  kept: string[];
}

/** Downloads what turns the running system into that release, and installs nothing. It goes on where it was cut short. */
export async function fetchNextRelease(machine: Machine, level: string): Promise<FetchedRelease> {
  // A merge asks its questions on the terminal, and without one it repeats them for ever.
  await configure(machine.files, 'MergeChanges', 'UpdateIfUnmodified /etc/ /boot/device.hints');
  const release = nameRelease(level);
  const argv = [...commandFor(''), '-f', CONFIGURATION, '-r', `${release}-RELEASE`, 'upgrade'];
  // The one question that is left is whether it has rightly seen which parts of FreeBSD are installed.
  const result = await machine.run(argv, { env: ENV, input: 'y\n', timeoutMs: 6 * 3_600_000 });
  const fetched = result.status === 0 ? await readFetched(machine.files, '') : undefined;
  if (!fetched?.record || nameRelease(fetched.level) !== release)
    throw new Error(`The files of FreeBSD ${release} could not be fetched: ${explainFailure(result)}`);
  const kept = /modified\s+locally:\n((?:\/.*\n)*)/.exec(result.stdout)?.[1] ?? '';
  return { record: fetched.record, kept: kept.split('\n').filter(Boolean) };
}

/** A machine on which pkg acts as on that release. Kernel modules come from a repository for each release. */
export function withPkgOf(machine: Machine, level: string): Machine {
  const [major = 0, minor = 0] = nameRelease(level).split('.').map(Number);
  const options = ['-o', `ABI=FreeBSD:${major}:amd64`, '-o', `OSVERSION=${major * 100_000 + minor * 1000}`];
  return {
    ...machine,
    run: ([program = '', ...args], more) =>
      machine.run([program, ...(program === 'pkg-static' ? options : []), ...args], more),
  };
}

/** A later kernel refuses the modules of an image's release, and one of them may drive the only network card. */
export async function carryModules(files: Files, previousRoot: string, root: string, image: string): Promise<void> {
  const release = nameRelease((await readPatchLevel(files, root)) ?? image);
  if (release === nameRelease(image) || release !== nameRelease((await readPatchLevel(files, previousRoot)) ?? ''))
    return;
  for (const name of (await listTree(files, previousRoot + MODULES)).filter((path) => path.endsWith('.ko')))
    await files.copy(`${previousRoot}${MODULES}/${name}`, `${root}${MODULES}/${name}`, { mode: 0o444 });
}

/** The machine's own configuration, which names the server and its key, with one kind of line replaced. */
async function configure(files: Files, keyword: string, line: string): Promise<void> {
  const lines = (await readText(files, '/etc/freebsd-update.conf')).split('\n');
  const others = lines.filter((one) => one.trim().split(/\s/)[0] !== keyword);
  await files.write(CONFIGURATION, [...others, line, ''].join('\n'));
}
