import * as z from 'zod/mini';
import { UserError } from '../../../contract/exit-status.ts';
import { parseJson } from '../../../contract/parse-json.ts';
import type { Files } from '../../machine/machine.ts';
import { readText } from '../../machine/read-files.ts';

const FILE = 'upstream.json';

export const STAND_IN = 'A stand-in for a file of FreeBSD.\n';

/** By path. */
const texts = z.record(z.string(), z.string());

export const packageSchema = z.object({
  version: z._default(z.string(), '1'),
  needs: z._default(z.array(z.string()), []),
  links: z.optional(z.array(z.string())),
  provides: z.optional(z.array(z.string())),
  files: z._default(texts, {}),
});

/** What lies beyond a modelled machine's cable. A rehearsal's folder may describe it in upstream.json. */
const upstreamSchema = z.strictObject({
  /** The one gateway that answers. DHCP hands it out. */
  router: z._default(z.string(), '192.168.1.1'),
  internet: z._default(z.boolean(), true),
  /** What each of FreeBSD's patches changes, from p1 on. */
  patches: z._default(z.array(texts), [{ '/boot/kernel/kernel': 'A stand-in for a patched kernel.\n' }]),
  endOfLife: z._default(z.iso.date(), '2027-03-31'),
  /** FreeBSD's later releases, as in `15.2`: the files that each changes, and its own patches and end of life. */
  releases: z._default(
    z.record(z.string(), z.object({ files: texts, patches: z._default(z.array(texts), []), endOfLife: z.iso.date() })),
    {},
  ),
  /** The package repository, by name. */
  packages: z._default(z.record(z.string(), packageSchema), {}),
});

type Upstream = z.infer<typeof upstreamSchema>;

export async function readUpstream(store: Files): Promise<Upstream> {
  const { data, error } = upstreamSchema.safeParse(parseJson((await readText(store, FILE)) || '{}'));
  if (data) return data;
  const where = error.issues.map(({ path }) => path.join('.') || 'its keys or its syntax').join(', ');
  throw new UserError(`The rehearsal's ${FILE} is wrong in ${where}. Correct it, or remove it.`);
}

export async function changeUpstream(store: Files, changes: z.input<typeof upstreamSchema>): Promise<void> {
  await store.write(FILE, `${JSON.stringify({ ...(await readUpstream(store)), ...changes }, null, 2)}\n`);
}

export function renderVersionFile(level: string): string {
  return `USERLAND_VERSION="${level}"\n`;
}
