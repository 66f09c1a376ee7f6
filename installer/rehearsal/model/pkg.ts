import { posix } from 'node:path';
import { parseJson } from '../../../contract/parse-json.ts';
import { comparePackageVersions } from '../../../contract/versions.ts';
import type { Files } from '../../machine/machine.ts';
import { readText } from '../../machine/read-files.ts';
import { type Command, parseFlags, subcommands, Unmodelled, type World } from './command.ts';
import { isOnline } from './reach.ts';
import { packageSchema, readUpstream } from './upstream.ts';

/** The model's database has a file for each package here. An empty one stands for a package that has no files. */
const REGISTRY = '/var/db/pkg';
const CATALOGUE = '/var/db/pkg/repos/FreeBSD-ports';
const REPOSITORY = 'http://pkg.FreeBSD.org';

type Package = ReturnType<typeof packageSchema.parse> & { automatic?: boolean; locked?: boolean };

/** One run of pkg: the system that it works on, and what it has printed. */
interface Session {
  files: Files;
  root: string;
  /** The paths of archives are below this. */
  chroot: string;
  printed: { stdout: string; stderr: string };
}

/** A package's archive is JSON, as in upstream.json, and is named `<name>-<version>.pkg`. */
export const pkgStatic: Command = (world, args, input) => {
  const { files } = world;
  const { has: hasOwn, one, operands } = parseFlags(args, 'vo:r:c:');
  if (hasOwn('v')) return '2.8.4\n';
  const root = (one('r') ?? one('c') ?? '').replace(/\/$/, '');
  const printed = { stdout: '', stderr: '' };
  const session: Session = { files, root, chroot: one('c') ?? '', printed };
  return subcommands({
    async add(_world, rest) {
      const { has, operands: archives } = parseFlags(rest, 'qMAf');
      const failed: string[] = [];
      for (const archive of archives) if (!(await add(session, archive, has))) failed.push(archive);
      if (failed.length === 0) return printed;
      printed.stdout += `\nFailed to install the following ${failed.length} package(s): ${failed.join(', ')}\n`;
      return { status: 1, ...printed };
    },
    async delete(_world, rest) {
      const names = parseFlags(rest, 'qfy').operands;
      if (names.includes('pkg') && !root) throw new Unmodelled('a system without pkg-static');
      const named = [...(await readRegistry(session))].filter(([name]) => names.includes(name));
      const free = named.filter(([, { locked }]) => !locked);
      for (const [name, { files: own }] of free)
        for (const path of [...Object.keys(own), `${REGISTRY}/${name}`]) await files.remove(root + path);
      if (free.length === named.length) return { status: named.length > 0 ? 0 : 1 };
      const stdout = 'The following package(s) are locked or vital and may not be removed:\n';
      return { status: free.length > 0 ? 0 : 7, stdout };
    },
    async query(_world, rest) {
      const [format = ''] = parseFlags(rest, 'a').operands;
      return [...(await readRegistry(session))].map((installed) => render(format, ...installed)).join('');
    },
    async update() {
      if (!(await isOnline(world))) {
        await files.remove(root + CATALOGUE);
        complain(session, `${REPOSITORY}/packagesite.tzst: Network is unreachable`);
        return { ...printed, status: 1, stdout: 'Unable to update repository FreeBSD-ports\n' };
      }
      await files.write(root + CATALOGUE, JSON.stringify((await readUpstream(world.store)).packages));
      return '';
    },
    async rquery(_world, rest) {
      const [format = '', ...names] = parseFlags(rest, 'U').operands;
      const catalogue = await readCatalogue(session);
      const stdout = names.map((name) => (catalogue?.[name] ? render(format, name, catalogue[name]) : '')).join('');
      return { status: stdout ? 0 : 1, stdout };
    },
    async fetch(_world, rest) {
      const { one: flag, operands: names } = parseFlags(rest, 'qyUr:o:');
      return { status: (await fetch(world, session, flag('o') ?? '', names)) ? 0 : 1, ...printed };
    },
  })(world, operands, input);
};

/** Resolves to whether the package is there afterwards. It leaves the files that only an earlier version had. */
async function add(session: Session, archive: string, has: (flag: string) => boolean): Promise<boolean> {
  const { files, root, chroot } = session;
  if (!(await files.kind(chroot + archive))) return complain(session, `${archive}: No such file or directory`);
  const [name, contents] = [nameOf(archive), await readPackage(files, chroot + archive)];
  const present = (await readRegistry(session)).get(name);
  if (present && !has('f') && comparePackageVersions(present.version, contents.version) >= 0) return true;
  if (present?.locked) {
    session.printed.stdout += `\n${name}-${present.version} is locked and may not be modified\n`;
    return false;
  }

  const folder = posix.dirname(archive);
  for (const need of contents.needs) {
    if (await files.kind(`${root}${REGISTRY}/${need}`)) continue;
    // What lies beside the archive is added as with -A alone, even if it is named later in the command.
    const neighbour = (await files.list(chroot + folder)).find((file) => nameOf(file) === need);
    if (neighbour && !(await add(session, `${folder}/${neighbour}`, (flag) => flag === 'A'))) return false;
    if (!neighbour) complain(session, `Missing dependency '${need}'`);
    if (!neighbour && !has('M')) return false;
  }

  for (const [other, { version, files: taken }] of await readRegistry(session)) {
    const shared = Object.keys(contents.files).find((path) => other !== name && path in taken);
    const clash = `${name}-${contents.version} conflicts with ${other}-${version} (installs files into the same place).`;
    if (shared && has('f')) throw new Unmodelled("forcing a package over another's files");
    if (shared) return complain(session, `${clash}  Problematic file: ${shared}`);
  }
  for (const [path, text] of Object.entries(contents.files)) await files.write(root + path, text);
  await files.write(`${root}${REGISTRY}/${name}`, JSON.stringify({ ...contents, automatic: has('A') }));
  return true;
}

/** It succeeds if the catalogue knows any of the names, and all of those arrive. */
async function fetch(world: World, session: Session, folder: string, names: string[]): Promise<boolean> {
  const catalogue = await readCatalogue(session);
  if (!catalogue) return false;
  for (const name of names) {
    const offer = catalogue[name];
    if (!offer) {
      complain(session, `No packages matching '${name}' have been found in the repositories`);
      continue;
    }
    const file = `${name}-${offer.version}~2a5c1e.pkg`;
    const path = `${folder}/All/Hashed/${file}`;
    if ((await readText(world.files, path)) === JSON.stringify(offer)) continue;
    if (!(await isOnline(world))) return complain(session, `${REPOSITORY}/${file}: Network is unreachable`);
    if ((await readUpstream(world.store)).packages[name]?.version !== offer.version)
      return complain(session, `${REPOSITORY}/${file}: Not Found`);
    await world.files.write(path, JSON.stringify(offer));
  }
  return names.some((name) => catalogue[name]);
}

function complain({ printed }: Session, problem: string): false {
  printed.stderr += `pkg-static: ${problem}\n`;
  return false;
}

function nameOf(archive: string): string {
  return posix.basename(archive).replace(/-[^-]+\.pkg$/, '');
}

async function readPackage(files: Files, path: string): Promise<Package> {
  const fields = parseJson((await readText(files, path)) || '{}') as Partial<Package>;
  return { ...fields, ...packageSchema.parse(fields) };
}

async function readRegistry({ files, root }: Pick<Session, 'files' | 'root'>): Promise<Map<string, Package>> {
  const installed = new Map<string, Package>();
  for (const name of await files.list(root + REGISTRY))
    if (name !== 'repos') installed.set(name, await readPackage(files, `${root}${REGISTRY}/${name}`));
  return installed;
}

/** Undefined before the first update, and after one that failed. */
async function readCatalogue({ files, root }: Session): Promise<Record<string, Package> | undefined> {
  return parseJson(await readText(files, root + CATALOGUE)) as Record<string, Package> | undefined;
}

/** With a list in the format there is a line for each item, and one with a blank for a package that has none. */
function render(format: string, name: string, one: Package): string {
  const values = {
    n: name,
    v: one.version,
    a: Number(!!one.automatic),
    k: Number(!!one.locked),
    sb: Buffer.byteLength(Object.values(one.files).join('')),
    R: 'FreeBSD-ports',
  };
  const lists = { dn: one.needs, B: one.links, b: one.provides };
  const [listCode, items = []] = Object.entries(lists).find(([code]) => format.includes(`%${code}`)) ?? [];
  const line = (item: string): string =>
    format.replace(/%(\w+)/g, (_, code: string) => {
      const value = code === listCode ? item : (values as Record<string, unknown>)[code];
      if (value === undefined) throw new Unmodelled(`the format %${code}`);
      return String(value);
    });
  return (items.length > 0 ? items.toSorted() : ['']).map((item) => `${line(item)}\n`).join('');
}

/** A program of a package starts if all the shared libraries that it links are installed. */
export async function startProgram({ files }: World, path: string): Promise<string> {
  const packages = [...(await readRegistry({ files, root: '' })).values()];
  const provided = packages.flatMap(({ provides }) => provides ?? []);
  const lost = packages.find((one) => path in one.files)?.links?.find((library) => !provided.includes(library));
  if (lost) throw new Error(`Shared object "${lost}" not found, required by "${posix.basename(path)}"`);
  return '';
}
