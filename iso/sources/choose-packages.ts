import { UserError } from '../../contract/exit-status.ts';
import { PACKAGES } from './pins.ts';
import type { PackageInfo, Repository } from './repository.ts';

export type Needs = { abi: string; node: boolean; tailscale: boolean; postgres?: string };

export type Choice = {
  /** All that is installed, dependencies included. */
  packages: PackageInfo[];
  /** The names of those that the live system needs to run Node. */
  live: string[];
  postgres: string;
};

export function choosePackages(repository: Repository, needs: Needs): Choice {
  const { names } = repository;
  const postgres = needs.postgres ?? chooseMajor(names, /^postgresql(\d+)-server$/, PACKAGES.postgres);
  const node = names.some((name) => /^node\d+$/.test(name))
    ? `node${chooseMajor(names, /^node(\d+)$/, PACKAGES.node)}`
    : 'node';
  const npm = names.includes(`npm-${node}`) ? `npm-${node}` : 'npm';
  const wanted = ['pkg', 'sudo', `postgresql${postgres}-server`];
  if (needs.node) wanted.push(node, npm);
  if (needs.tailscale) wanted.push('tailscale');

  const packages = closeOver(repository, wanted);
  const foreign = packages.find(({ abi }) => abi && !fitsAbi(abi, needs.abi));
  if (foreign) {
    throw new UserError(
      `${foreign.name} is built for ${foreign.abi}, but the sets are ${needs.abi}. Use packages that match.`,
    );
  }
  return { packages, live: needs.node ? closeOver(repository, [node]).map(({ name }) => name) : [], postgres };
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
    for (const dependency of Object.keys(info.deps)) if (!neededBy.has(dependency)) neededBy.set(dependency, name);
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
