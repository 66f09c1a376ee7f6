import { z } from 'zod';
import { secondsSchema, toolModeSchema } from './values.ts';
import { webSchema } from './web.ts';

/** Tool names, in which `*` matches anything. */
const names = z.array(z.string().min(1));

export const toolsSchema = z.strictObject({
  allow: names.optional(),
  deny: names.default([]),
  maxOutputChars: z.int().min(200).max(1_000_000).default(30_000),
  exec: z
    .strictObject({
      timeoutSeconds: secondsSchema.default(120),
      backgroundSeconds: secondsSchema.default(3600),
      applyPatch: z.boolean().default(false),
      mode: toolModeSchema.optional(),
      node: z.string().min(1).optional(),
    })
    .prefault({}),
  image: z.strictObject({ model: z.string().min(1).optional() }).prefault({}),
  web: webSchema,
});

/** What an entry of `agents.list` may change. */
export const toolOverridesSchema = z.strictObject({
  allow: names.optional(),
  deny: names.optional(),
  exec: z
    .strictObject({
      timeoutSeconds: secondsSchema.optional(),
      applyPatch: z.boolean().optional(),
      mode: toolModeSchema.optional(),
      node: z.string().min(1).optional(),
    })
    .optional(),
});
