import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nameRelease } from '../../contract/end-of-life.ts';
import { UserError } from '../../contract/exit-status.ts';
import { MEDIA } from '../../contract/media.ts';
import type { Reporter } from '../base/reporter.ts';
import { obtainBun } from '../sources/bun.ts';
import { choosePackages } from '../sources/choose-packages.ts';
import { openFolderRepository } from '../sources/folder-repository.ts';
import { openMirrorRepository } from '../sources/mirror-repository.ts';
import { orderPackages } from '../sources/order-packages.ts';
import { DRIVER, PACKAGES } from '../sources/pins.ts';
import { type FreebsdVersion, type RepackedSets, readFreebsdVersion, repackSets } from '../sources/repack-sets.ts';
import type { PackageInfo } from '../sources/repository.ts';
import { type DistributionSet, obtainSets } from '../sources/sets.ts';
import { readTrust } from '../sources/signed-catalogue.ts';
import { addTree, type Entry, linkEntry, type Tree } from '../tree/tree.ts';
import { obtainPackage, type Package, unpackLivePrograms } from './live-programs.ts';
import { locateModules, obtainDriver } from './obtain-driver.ts';
import { type BuildOptions, requireWritableFolder } from './options.ts';
import { provePackages } from './prove-packages.ts';

/** All that an image holds of other people's work, checked. */
export type Inputs = {
  sets: DistributionSet[];
  repacked: RepackedSets;
  version: FreebsdVersion;
  packages: Package[];
  /** As in the manifest. */
  order: string[];
  automatic: string[];
  postgres: string;
  /** Goes to MEDIA.runtime. */
  runtime: Entry;
  /** What the live root takes from the packages. */
  livePrograms: Tree;
};

export async function gatherInputs(options: BuildOptions, reporter: Reporter): Promise<Inputs> {
  const { cache, tailscale = false, postgres } = options;
  // The driver has a source and a check of its own.
  const added = options.package?.filter((name) => name !== DRIVER.name);
  reporter.step("Getting FreeBSD's sets");
  const sets = await obtainSets(options, reporter);
  const repacked = await repackSets(sets, cache, reporter);
  const version = readFreebsdVersion(repacked);
  if (options.freebsd && nameRelease(version.freebsd) !== options.freebsd)
    throw new UserError(
      `--freebsd is ${options.freebsd}, but the sets are those of ${version.freebsd}. Make them agree.`,
    );

  reporter.step('Getting the packages');
  const { repository, openModules } = await openRepositories(options, version, repacked.trees.live, reporter);
  const node = options.runtime === 'node';
  const choice = choosePackages(repository, { ...version, node, tailscale, postgres, added });
  for (const sentence of choice.leftOut) reporter.warn(sentence);
  const packages: Package[] = [];
  for (const info of choice.packages) packages.push(await obtainPackage(repository, info));
  const livePrograms = await unpackLivePrograms(packages, choice.live, cache);
  const driver = await obtainDriver({ repository, openModules, version, cache }, reporter);
  if (driver) {
    packages.push(driver.item);
    addTree(livePrograms, driver.live);
  }
  const order = orderPackages(packages);
  await provePackages(packages, cache);
  const runtime = node ? linkEntry('/usr/local/bin/node') : await obtainBun(options, reporter);
  const { automatic } = choice;
  return { sets, repacked, version, packages, order, automatic, postgres: choice.postgres, runtime, livePrograms };
}

/** pkg looks for a package's dependencies beside it, under this name. */
export function placePackage({ name, version }: PackageInfo): string {
  return `${MEDIA.packages}/${name}-${version}.pkg`;
}

async function openRepositories(options: BuildOptions, version: FreebsdVersion, base: Tree, reporter: Reporter) {
  if (options.packages) return { repository: await openFolderRepository(options.packages) };
  const trust = readTrust(base, options.pkgKey);
  const open = (mirror: string) => openMirrorRepository({ mirror, trust, cache: options.cache }, reporter);
  const mirror = (options.pkgMirror ?? PACKAGES.mirror).replace(/\$\{ABI\}/g, version.abi);
  const modules = locateModules(mirror, version);
  return { repository: await open(mirror), openModules: modules ? () => open(modules) : undefined };
}

/** Older packages beside the new ones would make the folder useless for --packages. */
export function requireEmptyFolder(folder: string): void {
  requireWritableFolder(folder, '--save-inputs');
  if (readdirSync(folder).length > 0) throw new UserError(`--save-inputs: ${folder} is not empty. Name a new folder.`);
}

/** Writes `sets/` and `packages/`, for --sets and --packages. A mirror's packages change; these stay. */
export function saveInputs({ sets, packages }: Inputs, folder: string): void {
  for (const name of ['sets', MEDIA.packages]) mkdirSync(join(folder, name));
  for (const { name, file } of sets) copyFileSync(file, join(folder, 'sets', name));
  writeFileSync(join(folder, 'sets/MANIFEST'), sets.map(({ name, sha256 }) => `${name}\t${sha256}\n`).join(''));
  for (const item of packages) copyFileSync(item.entry.source, join(folder, placePackage(item)));
}
