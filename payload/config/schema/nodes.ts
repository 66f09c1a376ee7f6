import { z } from 'zod';

export const NODE_NAME = /^[\w-]{1,64}$/;

/** The other computers that `tools.exec.node` can name. */
export const nodesSchema = z
  .record(
    z.string().regex(NODE_NAME, 'Expected letters, digits, - and _'),
    z.strictObject({
      host: z.string().regex(/^[\w:][\w.:-]*$/, 'Expected a name or an address'),
      port: z.int().min(1).max(65_535).default(22),
      user: z.string().regex(/^\w[\w.-]*$/, "Expected an account's name"),
      hostKey: z.string().regex(/^[\w@.-]+ [\w+/]+=*$/, 'Expected a type and a key, such as "ssh-ed25519 AAAA…"'),
    }),
  )
  .default({});
