import { isOnlyForJit } from '../../../contract/jit.ts';
import { comparePackageVersions } from '../../../contract/versions.ts';

/** One build of a package. */
export interface Build {
  version: string;
  /** Packages. */
  needs: string[];
  /** Shared libraries, as in libcurl.so.4. */
  links: string[];
  provides: string[];
}

export interface Installed extends Build {
  /** It came as another's dependency. */
  automatic: boolean;
  locked: boolean;
}

export interface Offered extends Build {
  repository: string;
  /** Unpacked. */
  bytes: number;
}

/** Without `from` it is installed, and without `to` it is removed. */
export interface PackageChange {
  name: string;
  from?: string;
  to?: Offered;
  automatic: boolean;
}

/**
 * What brings the packages `wanted` and their dependencies to the offered builds, a dependency before what needs it. No
 * package is left without a shared library: its new build comes along, or else the library waits.
 *
 * `pkg upgrade` can't decide this, since it would bring in all that PostgreSQL's JIT needs. Pure.
 */
export function planPackages(
  installed: Map<string, Installed>,
  offered: Map<string, Offered>,
  wanted: string[],
): PackageChange[] {
  const [names, offers] = [new Set(wanted), new Map(offered)];
  for (;;) {
    const changes = listChanges(installed, offers, [...names]);
    const broken = findBroken(installed, offered, changes);
    if (!broken) return changes;
    const { name, library } = broken;
    if (!names.has(name)) {
      names.add(name);
      continue;
    }
    const waits = changes.find(
      (one) => one.to && (one.name === name || installed.get(one.name)?.provides.includes(library)),
    );
    if (!waits) return changes;
    offers.delete(waits.name);
  }
}

function listChanges(installed: Map<string, Installed>, offered: Map<string, Offered>, wanted: string[]) {
  const successorOf = (name: string): Offered | undefined => {
    const [now, offer] = [installed.get(name), offered.get(name)];
    return offer && (!now || (!now.locked && replaces(offer, now))) ? offer : undefined;
  };
  const visited = closeOver(wanted, (name) => successorOf(name) ?? installed.get(name));
  const changing = new Set(visited.filter(successorOf));

  // A dependency that gives way to another, as py311-x does to py312-x, has the same files as that one.
  const asked = [...installed].flatMap(([name, { automatic }]) => (automatic ? [] : name));
  const neededBefore = closeOver(asked, (name) => installed.get(name));
  const added = wanted.filter((name) => !installed.has(name));
  const neededAfter = closeOver([...asked, ...added], (name) => (changing.has(name) ? offered : installed).get(name));
  const dropped = neededBefore.filter((name) => !neededAfter.includes(name) && installed.get(name)?.locked === false);

  return [...dropped, ...[...changing].filter((name) => !dropped.includes(name))].map(
    (name): PackageChange => ({
      name,
      from: installed.get(name)?.version,
      to: dropped.includes(name) ? undefined : offered.get(name),
      automatic: installed.get(name)?.automatic ?? !wanted.includes(name),
    }),
  );
}

/** pkg's own rule: a higher version, or the same one built again with other dependencies or shared libraries. */
function replaces(offer: Build, now: Build): boolean {
  const describe = ({ needs, links, provides }: Build): string =>
    JSON.stringify([needs, links, provides].map((list) => [...list].sort()));
  const gap = comparePackageVersions(offer.version, now.version);
  return gap > 0 || (gap === 0 && describe(offer) !== describe(now));
}

/** A package that the changes would leave without a library. Those of FreeBSD's base and of the JIT are in no package here. */
function findBroken(installed: Map<string, Installed>, offered: Map<string, Offered>, changes: PackageChange[]) {
  const after = new Map<string, Build>(installed);
  for (const { name, to } of changes) {
    if (to) after.set(name, to);
    else after.delete(name);
  }
  const listProvided = (builds: (Build | undefined)[]) => new Set(builds.flatMap((build) => build?.provides ?? []));
  const [had, has] = [listProvided([...installed.values()]), listProvided([...after.values()])];
  const couldHave = listProvided([...after.keys()].map((name) => offered.get(name)));
  for (const [name, build] of after) {
    const expected = build === installed.get(name) ? had : couldHave;
    const library = build.links.find((one) => (had.has(one) || expected.has(one)) && !has.has(one));
    if (library) return { name, library };
  }
  return undefined;
}

function closeOver(names: string[], describe: (name: string) => { needs: string[] } | undefined): string[] {
  const seen = new Set<string>();
  const ordered: string[] = [];
  const visit = (name: string): void => {
    if (seen.has(name)) return;
    seen.add(name);
    for (const need of describe(name)?.needs ?? []) if (!isOnlyForJit(name, need)) visit(need);
    ordered.push(name);
  };
  for (const name of names) visit(name);
  return ordered;
}
