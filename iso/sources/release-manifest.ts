import { UserError } from '../../contract/exit-status.ts';
import type { Reporter } from '../base/reporter.ts';
import { runTool } from '../base/tools.ts';
import { openFolderRepository } from './folder-repository.ts';
import { openMirrorRepository } from './mirror-repository.ts';
import { PACKAGES } from './pins.ts';
import type { Repository } from './repository.ts';
import { readTrust } from './signed-catalogue.ts';

export type ManifestSources = { packages?: string; pkgMirror?: string; pkgKey?: string; cache: string };

const PACKAGE = 'freebsd-release-manifests';

/** The MANIFEST of a release, from the package in which FreeBSD publishes them, and so under its repository's signature. */
export async function obtainManifest(release: string, sources: ManifestSources, reporter: Reporter): Promise<string> {
  const member = `/usr/local/share/freebsd/MANIFESTS/amd64-amd64-${release}-RELEASE`;
  const places: string[] = [];
  for (const open of listRepositories(release, sources, reporter)) {
    const repository = await open();
    places.push(repository.place);
    if (!repository.names.includes(PACKAGE)) continue;
    const file = await repository.obtain(PACKAGE);
    const text = await runTool('bsdtar', ['-x', '--fast-read', '-O', '-f', file, member]).catch(() => undefined);
    if (text?.length) return text.toString();
  }
  throw new UserError(
    `No ${PACKAGE} in ${places.join(' or ')} knows FreeBSD ${release}. Check that this release is out. ` +
      'Or pass --sets-manifest FILE, with a MANIFEST that you have checked against its signed announcement.',
  );
}

/** The quarterly branch can be weeks behind a release. */
function listRepositories(
  release: string,
  sources: ManifestSources,
  reporter: Reporter,
): (() => Promise<Repository>)[] {
  const { packages, pkgMirror = PACKAGES.mirror, pkgKey, cache } = sources;
  if (packages) return [() => openFolderRepository(packages)];
  const trust = pkgKey ? readTrust(new Map(), pkgKey) : { trusted: [PACKAGES.fingerprint], revoked: [] };
  const first = pkgMirror.replace(/\$\{ABI\}/g, `FreeBSD:${Number.parseInt(release, 10)}:amd64`);
  const mirrors = new Set([first, first.replace(/\/quarterly\/*$/, '/latest')]);
  return [...mirrors].map((mirror) => () => openMirrorRepository({ mirror, trust, cache }, reporter));
}
