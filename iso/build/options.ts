import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, extname, join, resolve } from 'node:path';
import { UserError } from '../../contract/exit-status.ts';
import { RELEASE, RELEASE_PATTERN } from '../../contract/release.ts';
import { compareFreebsd } from '../../contract/versions.ts';
import { requireFile, requireFolder } from '../base/require-path.ts';
import type { Format } from '../formats/layout.ts';
import { toMirrorUrl } from '../sources/download.ts';
import { FREEBSD } from '../sources/pins.ts';
import { PACKAGE_WORD } from '../sources/repository.ts';

export type BuildFlags = {
  freebsd?: string;
  sets?: string;
  setsManifest?: string;
  mirror?: string;
  packages?: string;
  package?: string[];
  pkgMirror?: string;
  pkgKey?: string;
  postgres?: string;
  tailscale?: boolean;
  runtime?: 'bun' | 'node';
  bun?: string;
  format?: Format;
  setup?: string;
  systemEnv?: string;
  overlay?: string;
  release?: string;
  compress?: boolean;
  signKey?: string;
  updateUrl?: string;
  output?: string;
  cache?: string;
  saveInputs?: string;
};

export type BuildOptions = BuildFlags &
  Required<Pick<BuildFlags, 'runtime' | 'format' | 'release' | 'output' | 'cache'>> & { epoch: number };

/** UFS1 keeps times in 32 bits. */
const LAST_EPOCH = 2 ** 31 - 1;

/** Fills in the defaults, makes paths absolute, and finds the mistakes that can be found before any slow work. */
export function resolveOptions(flags: BuildFlags, env: NodeJS.ProcessEnv): BuildOptions {
  const { release = RELEASE, runtime = 'bun' } = flags;
  if (!RELEASE_PATTERN.test(release)) throw new UserError(`--release must look like ${RELEASE}.`);
  if (flags.postgres !== undefined && !/^\d+$/.test(flags.postgres)) {
    throw new UserError('--postgres must be a major version, such as 18.');
  }
  const odd = flags.package?.find((name) => !PACKAGE_WORD.test(name) || name.endsWith('.pkg'));
  if (odd !== undefined) {
    throw new UserError(
      `--package takes a package's name, such as tmux, and not "${odd}". A folder goes with --packages.`,
    );
  }
  if (flags.bun && runtime !== 'bun') throw new UserError('--bun has no use with --runtime node. Drop one of them.');
  // As from a variable that is not set. The image would come out unsigned, and nobody would notice.
  if (flags.signKey === '') throw new UserError('--sign-key is empty. Name the file of a private SSH key.');
  if (flags.mirror) toMirrorUrl(flags.mirror, '', '--mirror');
  if (flags.pkgMirror) toMirrorUrl(flags.pkgMirror, '', '--pkg-mirror');
  if (flags.updateUrl !== undefined) checkUpdateUrl(flags.updateUrl, flags.signKey);
  const format = chooseFormat(flags);
  return {
    ...flags,
    freebsd: flags.freebsd === undefined ? undefined : readFreebsd(flags.freebsd),
    release,
    runtime,
    format,
    sets: flags.sets && requireFolder(flags.sets, '--sets'),
    packages: flags.packages && requireFolder(flags.packages, '--packages'),
    overlay: flags.overlay && requireFolder(flags.overlay, '--overlay'),
    pkgKey: flags.pkgKey && requireFile(flags.pkgKey, '--pkg-key'),
    signKey: flags.signKey && requireFile(flags.signKey, '--sign-key'),
    bun: flags.bun && requireFile(flags.bun, '--bun'),
    epoch: readEpoch(env.SOURCE_DATE_EPOCH),
    output: checkOutput(resolve(flags.output ?? `clawdie.${format}`)),
    cache: resolve(flags.cache ?? join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'clawdie')),
  };
}

export function requireWritableFolder(folder: string, flag: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new UserError(`Can't write in ${folder} (${(error as NodeJS.ErrnoException).code}). Choose another ${flag}.`);
  }
}

function readFreebsd(text: string): string {
  const [, release] = /^(\d+\.\d+)(-RELEASE)?$/i.exec(text.trim()) ?? [];
  if (!release) throw new UserError(`--freebsd takes a release, such as 15.2, and not "${text}".`);
  if (compareFreebsd(release, FREEBSD.release) < 0)
    throw new UserError(`--freebsd: Clawdie needs FreeBSD ${FREEBSD.release} or later.`);
  return release;
}

function chooseFormat({ format, output }: BuildFlags): Format {
  const named = (['img', 'iso'] as const).find((kind) => extname(output ?? '').toLowerCase() === `.${kind}`);
  if (format && named && format !== named) {
    throw new UserError(`--format is ${format}, but --output ends in .${named}. Make them agree.`);
  }
  return format ?? named ?? 'img';
}

function checkUpdateUrl(text: string, signKey: string | undefined): void {
  toMirrorUrl(text, '', '--update-url');
  if (!/^https?:\/\/[^/]+\/[^?#]*\.img(\.xz)?$/.test(text)) {
    throw new UserError('--update-url must be the address of an image, which ends in .img or .img.xz.');
  }
  if (!signKey) throw new UserError('A machine downloads only signed images, so --update-url needs --sign-key FILE.');
}

function readEpoch(text: string | undefined): number {
  if (!text) return Math.floor(Date.now() / 1000);
  if (/^\d+$/.test(text) && Number(text) <= LAST_EPOCH) return Number(text);
  throw new UserError('SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, and before 2038.');
}

function checkOutput(output: string): string {
  requireWritableFolder(dirname(output), '--output');
  if (statSync(output, { throwIfNoEntry: false })?.isFile() === false) {
    throw new UserError(`--output: ${output} is a folder or a device. Name a file, and flash that afterwards.`);
  }
  return output;
}
