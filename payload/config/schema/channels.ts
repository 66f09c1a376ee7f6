import { z } from 'zod';
import { secretSchema } from './values.ts';

/** What every channel has. The token may also be in the variable NAME_BOT_TOKEN. */
const channel = z.strictObject({
  enabled: z.boolean().default(true),
  token: secretSchema.optional(),
  /** What becomes of a stranger who writes in private. `open` also needs `*` in `allowFrom`. */
  dmPolicy: z.enum(['pairing', 'allowlist', 'open', 'disabled']).default('pairing'),
  requireMention: z.boolean().default(true),
  /** Words that count as a mention, besides the bot's @username and the assistant's name. */
  mentionPatterns: z.array(z.string().min(1)).default([]),
  blockStreaming: z.boolean().optional(),
});

const telegram = channel.extend({
  /** Users who may talk to the assistant, besides TELEGRAM_ADMIN_ID. */
  allowFrom: z
    .array(z.union([z.int().positive(), z.string().regex(/^(\*|\d+)$/, 'Expected a numeric user id')]))
    .default([]),
  /** The groups in which it answers: chat ids, or `*` for any. */
  groups: z.array(z.union([z.int(), z.string().regex(/^(\*|-?\d+)$/, 'Expected a chat id or "*"')])).default(['*']),
});

/** Discord's ids are too long for a JSON number, which would round them. */
const NOT_AN_ID = 'Expected a Discord id in quotes, such as "80351110224678912"';

const discord = channel.extend({
  /** Users who may talk to the assistant. The first is the operator. */
  allowFrom: z.array(z.string(NOT_AN_ID).regex(/^(\*|\d{1,20})$/, NOT_AN_ID)).default([]),
  /** The servers or channels in which it answers, or `*` for any. */
  groups: z.array(z.string(NOT_AN_ID).regex(/^(\*|\d{1,20})$/, NOT_AN_ID)).default(['*']),
});

const NOT_A_NUMBER = 'Expected a number in quotes, with a plus and the code of its country, such as "+15555550123"';

/** The linked number may be the owner's own, so a stranger is never answered, and no group is by default. */
const whatsapp = channel.omit({ token: true }).extend({
  dmPolicy: z.enum(['allowlist', 'disabled']).default('allowlist'),
  allowFrom: z.array(z.string(NOT_A_NUMBER).regex(/^\+[1-9]\d{6,14}$/, NOT_A_NUMBER)).default([]),
  groups: z.array(z.string().regex(/^(\*|[\d-]+@g\.us)$/, 'Expected "*" or an id that ends in @g.us')).default([]),
});

export const channelsSchema = z.strictObject({
  telegram: telegram.prefault({}),
  discord: discord.prefault({}),
  whatsapp: whatsapp.prefault({}),
});
