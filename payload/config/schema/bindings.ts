import { z } from 'zod';

const peer = z.strictObject({
  kind: z.enum(['direct', 'dm', 'group', 'channel']).optional(),
  id: z.union([z.string().min(1), z.int()]),
});

/** Each chooses the agent for the messages that match all of its `match`. */
export const bindingsSchema = z
  .array(
    z.strictObject({
      agentId: z.string().min(1),
      match: z.strictObject({
        channel: z.enum(['telegram', 'discord', 'whatsapp']).optional(),
        peer: peer.optional(),
        person: z.string().min(1).optional(),
      }),
    }),
  )
  .default([]);
