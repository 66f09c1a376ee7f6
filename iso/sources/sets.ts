import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../contract/exit-status.ts';
import { hashFile } from '../base/hash.ts';
import type { Reporter } from '../base/reporter.ts';
import { requireFile } from '../base/require-path.ts';
import { download, toMirrorUrl } from './download.ts';
import { FREEBSD } from './pins.ts';
import { type ManifestSources, obtainManifest } from './release-manifest.ts';

export type DistributionSet = { name: string; file: string; sha256: string };

export type SetsOptions = ManifestSources & { freebsd?: string; sets?: string; mirror?: string; setsManifest?: string };

const NAMES = ['base.txz', 'kernel.txz'] as const;

/** The one place that knows where FreeBSD's base and kernel come from. Both are checked. */
export async function obtainSets(options: SetsOptions, reporter: Reporter): Promise<DistributionSet[]> {
  const { freebsd = FREEBSD.release, mirror = `${FREEBSD.mirror}/${freebsd}-RELEASE` } = options;
  const hashes = await readTrustedHashes({ ...options, freebsd }, reporter);
  const sets: DistributionSet[] = [];
  for (const name of NAMES) {
    const sha256 = hashes[name];
    const findFault = async (file: string) => {
      const found = await hashFile(file);
      return found === sha256 ? undefined : `its SHA-256 is ${found}, not ${sha256}`;
    };
    const file = join(options.sets ?? join(options.cache, 'sets', sha256.slice(0, 16)), name);
    if (options.sets) {
      const fault = await findFault(requireFile(file, '--sets'));
      if (fault) throw new UserError(`${file} does not match the MANIFEST: ${fault}. Get it again.`);
    } else {
      const url = toMirrorUrl(mirror, name, '--mirror');
      await download({ url, file, findFault, advice: ADVICE }, reporter);
    }
    sets.push({ name, file, sha256 });
  }
  return sets;
}

const ADVICE =
  'Try another --mirror, or pass --sets DIR, a folder with base.txz, kernel.txz and MANIFEST. ' +
  'Another release needs --freebsd, and sets of your own need --sets-manifest FILE.';

// A mirror's own MANIFEST is never read: whoever can change the sets there can change it too.
async function readTrustedHashes(
  options: SetsOptions & { freebsd: string },
  reporter: Reporter,
): Promise<typeof FREEBSD.hashes> {
  const { sets, setsManifest, freebsd } = options;
  const path = setsManifest ?? (sets && join(sets, 'MANIFEST'));
  if (!path && freebsd === FREEBSD.release) return FREEBSD.hashes;
  const text = path
    ? readFileSync(requireFile(path, setsManifest ? '--sets-manifest' : '--sets'), 'utf8')
    : await obtainManifest(freebsd, options, reporter);
  const rows = text.split('\n').map((line) => line.trim().split(/\s+/));
  const findHash = (name: string) => {
    const sha256 = rows.find(([first]) => first === name)?.[1]?.toLowerCase() ?? '';
    if (/^[0-9a-f]{64}$/.test(sha256)) return sha256;
    throw new UserError(
      `${path ?? `The MANIFEST of ${freebsd}`} gives no SHA-256 for ${name}. Each line is a name, a tab and the hash.`,
    );
  };
  return { 'base.txz': findHash('base.txz'), 'kernel.txz': findHash('kernel.txz') };
}
