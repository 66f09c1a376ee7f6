import { UserError } from '../../contract/exit-status.ts';
import { isOnlyForJit } from '../../contract/jit.ts';
import { EXTRAS, PACKAGES } from './pins.ts';
import type { PackageInfo, Repository } from './repository.ts';

export type Needs = {
  abi: string;
  osversion: string;
  node: boolean;
  tailscale: boolean;
  postgres?: string;
  /** Those that the user asked for. */
  added?: string[];
};

export type Choice = {
  /** All that is installed, dependencies included. */
  packages: PackageInfo[];
  /** The names of those that nobody asked for. */
  automatic: string[];
  /** The names of those that the live system needs to run Node. */
  live: string[];
  postgres: string;
  /** A sentence for each of the extras that the image must do without. */
  leftOut: string[];
};

export function choosePackages(repository: Repository, needs: Needs): Choice {
  const { names } = repository;
  const postgres = needs.postgres ?? chooseMajor(names, /^postgresql(\d+)-server$/, PACKAGES.postgres);
  const node = names.some((name) => /^node\d+$/.test(name))
    ? `node${chooseMajor(names, /^node(\d+)$/, PACKAGES.node)}`
    : 'node';
  const npm = names.includes(`npm-${node}`) ? `npm-${node}` : 'npm';
  const wanted = ['pkg', 'sudo', `postgresql${postgres}-server`, ...(needs.added ?? [])];
  if (needs.node) wanted.push(node, npm);
  if (needs.tailscale) wanted.push('tailscale');

  let packages = requireFit(closeOver(repository, wanted), needs);
  const leftOut: string[] = [];
  for (const extra of EXTRAS) {
    // Two flavours of one program can't be installed together.
    if (packages.some(({ name }) => extra.names.includes(name))) continue;
    const name = extra.names.find((one) => names.includes(one));
    try {
      if (!name) throw new UserError(`${repository.place} has no ${extra.names.join(' or ')}.`);
      packages = requireFit(closeOver(repository, [...packages.map((info) => info.name), name]), needs);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      leftOut.push(`With this image, ${extra.loss}. ${error.message}`);
    }
  }
  const live = needs.node ? closeOver(repository, [node]).map(({ name }) => name) : [];
  const asked = [...wanted, ...EXTRAS.flatMap((extra) => extra.names)];
  const automatic = packages.map(({ name }) => name).filter((name) => !asked.includes(name));
  return { packages, automatic, live, postgres, leftOut };
}

// pkg would refuse these only once the disks have been erased.
function requireFit(packages: PackageInfo[], needs: Needs): PackageInfo[] {
  for (const { name, abi, annotations } of packages) {
    if (abi && !fitsAbi(abi, needs.abi)) {
      throw new UserError(`${name} is built for ${abi}, but the sets are ${needs.abi}. Use packages that match.`);
    }
    const builtOn = annotations?.FreeBSD_version;
    if (Number(builtOn) > Number(needs.osversion)) {
      throw new UserError(
        `${name} is built for FreeBSD ${nameVersion(builtOn)}, which is newer than the sets' ${nameVersion(needs.osversion)}. ` +
          'Use newer sets, or packages for these with --pkg-mirror or --packages.',
      );
    }
  }
  return packages;
}

function nameVersion(osversion = ''): string {
  return `${osversion.slice(0, -5)}.${Number(osversion.slice(-5, -3))} (${osversion})`;
}

function chooseMajor(names: string[], pattern: RegExp, preferred: string): string {
  const majors = names.flatMap((name) => pattern.exec(name)?.[1] ?? []).sort((a, b) => Number(b) - Number(a));
  return majors.includes(preferred) ? preferred : (majors[0] ?? preferred);
}

function closeOver(repository: Repository, wanted: string[]): PackageInfo[] {
  const available = new Set(repository.names);
  // A Map's iterator also visits what is added on the way.
  const neededBy = new Map(wanted.map((name) => [name, '']));
  const found: PackageInfo[] = [];
  const missing: string[] = [];
  for (const [name, dependant] of neededBy) {
    if (!available.has(name)) {
      missing.push(dependant ? `${name} (which ${dependant} needs)` : name);
      continue;
    }
    const info = repository.describe(name);
    found.push(info);
    for (const dependency of Object.keys(info.deps)) {
      if (!neededBy.has(dependency) && !isOnlyForJit(name, dependency)) neededBy.set(dependency, name);
    }
  }
  if (missing.length > 0) {
    throw new UserError(
      `${repository.place} lacks these packages: ${missing.join(', ')}. Add them, or use another source.`,
    );
  }
  return found.sort((a, b) => (a.name < b.name ? -1 : 1));
}

function fitsAbi(abi: string, wanted: string): boolean {
  const fields = wanted.split(':');
  return abi.split(':').every((field, index) => field === '*' || field === fields[index]);
}
