import ini from 'ini';
import { z } from 'zod';
import { UserError } from './exit-status.ts';
import { RELEASE_PATTERN } from './release.ts';

/**
 * The folder on the live root that holds all an install needs. `dist/`, `overlays/` and `rc.d/` lie in it
 * as they do in the npm package.
 */
export const MEDIA_ROOT = '/clawdie';

/** Paths below MEDIA_ROOT. */
export const MEDIA = {
  manifest: 'manifest.ini',
  /** Bun's executable, or a symbolic link to /usr/local/bin/node. */
  runtime: 'runtime',
  /** Archives of FreeBSD's base and kernel. No file is in two of them, so they unpack side by side. */
  root: 'root',
  /** `--overlay`, unpacked last. Optional. */
  overlay: 'overlay.tar.zst',
  /** Every `*.pkg` here is installed. */
  packages: 'packages',
  /** setup.txt and system.env built in with `--setup`. Optional. */
  setup: 'setup',
} as const;

export const SURFACE = {
  label: 'CLAWDIE',
  gptLabel: 'clawdie-config',
  mountPoint: '/media/clawdie',
  setup: 'setup.txt',
  systemEnv: 'system.env',
} as const;

/** Where an installed machine finds that volume: on a stick, or beside an ISO. */
export const SURFACE_DEVICES = [`/dev/gpt/${SURFACE.gptLabel}`, `/dev/msdosfs/${SURFACE.label}`];

/** How the GPT label of a stick's live root begins. */
export const LIVE_LABEL_PREFIX = 'clawdie-live';

const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

const manifestSchema = z.object({
  release: z.string().regex(RELEASE_PATTERN),
  commit: z.string().default(''),
  /** As in the build record. Early images have none. */
  builtAt: z.string().optional(),
  /** As `freebsd-version` prints it. */
  freebsd: z.string(),
  /** pkg's ABI and OSVERSION, such as FreeBSD:15:amd64 and 1501000. */
  abi: z.string(),
  osversion: z.string(),
  runtime: z.enum(['bun', 'node']),
  /** PostgreSQL's major version. */
  postgres: z.string().regex(/^\d+$/),
  /** The packages that the builder asked for, with spaces between their names. */
  added: z.string().optional(),
  /** All its packages in the same way, each after those that it needs. */
  order: z.string().optional(),
  /** Those among them that are there only because another needs them. */
  automatic: z.string().optional(),
  /** The SHA-256 of /boot/kernel/kernel. */
  kernel: sha256,
  /** Bytes that the archives, packages and runtime take once unpacked. */
  installedBytes: z.coerce.number().int().nonnegative(),
  /** The SHA-256 of every regular file below MEDIA_ROOT, by relative path, but for the manifest and `setup/`. */
  files: z.record(z.string(), sha256),
});

export type Manifest = z.infer<typeof manifestSchema>;

export function parseManifest(text: string): Manifest {
  const parsed = manifestSchema.safeParse({ ...ini.parse(text) });
  if (parsed.success) return parsed.data;
  const fields = parsed.error.issues.map((issue) => issue.path.join('.')).join(', ');
  throw new UserError(`The media's manifest is damaged (${fields}). Flash the image again.`);
}

export function formatManifest(manifest: Manifest): string {
  return ini.stringify(manifest);
}

/** A package's file on the stick, by its name in the manifest. A version has no hyphen in it. */
export function findPackage({ files }: Manifest, name: string): string | undefined {
  return Object.keys(files).find((file) =>
    [file, file.replace(/-\d[^/-]*\.pkg$/, '.pkg')].includes(`${MEDIA.packages}/${name}.pkg`),
  );
}
