import * as z from 'zod/mini';
import { parseJson } from './parse-json.ts';

/**
 * What the installer knows of updates. It lies in the config dataset, with a copy in CLAWDIE_HOME for the gateway. It
 * holds no secret, and every time in it is in ISO 8601.
 */
export const UPDATE_STATUS_FILE = 'update-status.json';

const waitingSchema = z.object({
  /** The patch level that FreeBSD's patches lead to, as in `15.1-RELEASE-p4`. */
  freebsd: z.optional(z.string()),
  /** `from` is absent for a new dependency, and `to` for a package that is removed. */
  packages: z.array(z.object({ name: z.string(), from: z.optional(z.string()), to: z.optional(z.string()) })),
  /** FreeBSD's latest release of this major version, as in `15.2-RELEASE-p1`, if the machine runs an earlier one. */
  nextFreebsd: z.optional(z.string()),
  /** A later Clawdie, and the address to give to `update --from`. */
  release: z.optional(z.object({ name: z.string(), url: z.string() })),
});

const triedSchema = z.object({
  digest: z.string(),
  count: z.number(),
  /** False until FreeBSD's part has been on trial without the packages. */
  alone: z.optional(z.boolean()),
});

const statusSchema = z.object({
  /** The running patch level, as `freebsd-version` prints it. */
  freebsd: z.string(),
  /** When this FreeBSD release stops getting patches, once its update server has said so. */
  endOfLife: z.optional(z.iso.datetime()),
  /** The last check that FreeBSD's update server answered. Absent until a new install has had a network. */
  checkedAt: z.optional(z.iso.datetime()),
  waiting: z.optional(waitingSchema),
  /** Set while the latest check could not ask one of its sources. The message names the cause and the fix. */
  checkFailure: z.optional(z.object({ at: z.iso.datetime(), message: z.string() })),
  /** The last `update` or `apply` that had something to do. `on-trial` lasts until the restart has decided. */
  lastResult: z.optional(
    z.object({
      at: z.iso.datetime(),
      task: z.enum(['update', 'upgrade', 'apply']),
      outcome: z.enum(['on-trial', 'upgraded', 'failed', 'refused']),
      message: z.string(),
    }),
  ),
  /** The updates that were last put on trial, and how often. */
  tried: z.optional(triedSchema),
  /** The same for FreeBSD's next release. */
  triedNext: z.optional(triedSchema),
  /** The machine starts only with its password. */
  isEncrypted: z.optional(z.boolean()),
  /** Why the last check did not look for a later Clawdie. */
  noReleaseCheck: z.optional(z.enum(['no-address', 'no-key'])),
});

export type UpdateStatus = z.infer<typeof statusSchema>;
export type Waiting = z.infer<typeof waitingSchema>;

/** Undefined for an empty or damaged file. */
export function parseUpdateStatus(text: string): UpdateStatus | undefined {
  return statusSchema.safeParse(parseJson(text)).data;
}

export function hasPatches(waiting: Waiting | undefined): boolean {
  return Boolean(waiting?.freebsd || waiting?.packages.length);
}

export type UpdateMode = 'security' | 'notify' | 'off';

/** A machine restarts by itself only if it was told so in as many words. */
export function readUpdateMode(settings: Record<string, string | undefined>): UpdateMode {
  const mode = settings.AUTO_UPDATE?.trim().toLowerCase();
  return mode === 'security' || mode === 'off' ? mode : 'notify';
}

/** Why the machine never finds a later Clawdie, and what would mend it. */
export function explainNoReleaseCheck({ noReleaseCheck }: UpdateStatus): string | undefined {
  if (!noReleaseCheck) return undefined;
  return noReleaseCheck === 'no-key'
    ? 'This machine does not look for a newer Clawdie, because its image is not signed and so it can trust no other. To upgrade it, start it from a stick with a newer image.'
    : 'This machine does not look for a newer Clawdie, because it has no address for updates. The chat may not change that. Add this line to setup.txt on the stick, with the address of a signed image, and start the machine from the stick:\nUPDATE_URL=https://…/clawdie.img.xz';
}

/** For whoever is about to agree to a restart. */
export function warnOfUnlocking(status: UpdateStatus | undefined): string[] {
  const warning =
    'After a restart the machine waits for its encryption password. Put its stick in first, or be ready to type the password at its keyboard.';
  return status?.isEncrypted ? [warning] : [];
}
