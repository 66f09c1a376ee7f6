import { UserError } from '../../contract/exit-status.ts';
import type { PackageInfo } from './repository.ts';

/** Their names, each after those among them that it needs. `pkg add` can install them in no other order. */
export function orderPackages(packages: PackageInfo[]): string[] {
  const byName = new Map(packages.map((info) => [info.name, info]));
  const ordered = new Set<string>();
  const visit = (name: string, path: string[]): void => {
    const info = byName.get(name);
    if (!info || ordered.has(name)) return;
    if (path.includes(name)) {
      const circle = [...path.slice(path.indexOf(name)), name].join(' needs ');
      throw new UserError(
        `These packages can't be installed, because ${circle}. Leave them out, or use another source.`,
      );
    }
    for (const need of Object.keys(info.deps).sort()) visit(need, [...path, name]);
    ordered.add(name);
  };
  for (const name of [...byName.keys()].sort()) visit(name, []);
  return [...ordered];
}
