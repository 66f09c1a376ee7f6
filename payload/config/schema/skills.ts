import { z } from 'zod';
import { type SecretRef, secretRefSchema } from './secrets.ts';
import { secretSchema } from './values.ts';

/** As in an https address: in small letters, and with a port only if that is not 443. */
export const BOUND_HOST = /^(localhost|([a-z\d-]+\.)+[a-z][a-z\d-]{1,23})(:(?!443$)[1-9]\d{0,4})?$/;

const text = z.string().refine((value) => !value.includes('\0'), 'must not hold a NUL character');

const entrySchema = z.strictObject({
  enabled: z.boolean().default(true),
  apiKey: secretSchema.optional(),
  env: z
    .record(z.string().regex(/^[A-Za-z_]\w*$/, 'Expected the name of a variable'), z.union([text, secretRefSchema]))
    .optional(),
  hosts: z
    .array(z.string().regex(BOUND_HOST, 'Expected a host name in small letters, like api.example.com'))
    .optional(),
});

export const skillsSchema = z.strictObject({
  /** When set, only these bundled skills are offered. */
  allowBundled: z.array(z.string()).optional(),
  entries: z.record(z.string(), entrySchema).default({}),
});

/** Whether an entry of `env` is a secret, and not a setting such as a unit or an address. */
export function isSecretEntry(name: string, entry: string | SecretRef = ''): boolean {
  return typeof entry !== 'string' || /key|token|secret|passw|credential|auth|cookie|(^|_)(pat|pass)$/i.test(name);
}
