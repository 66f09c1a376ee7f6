import { z } from 'zod';
import { httpUrlSchema, secondsSchema, secretSchema } from './values.ts';

const PLACE = /^([\w.-]+(:\d{1,5})?|\[[\da-f:.]+\](:\d{1,5})?|[\da-f:.]+\/\d{1,3})$/i;
const NOT_A_PLACE = 'Expected a name or an address, with or without a port, or a range such as "192.168.1.0/24"';

/** `tools.web` */
export const webSchema = z
  .strictObject({
    allowPrivate: z.array(z.string().regex(PLACE, NOT_A_PLACE)).default([]),
    timeoutSeconds: secondsSchema.default(60),
    search: z
      .strictObject({
        model: z.string().min(1).optional(),
        searxngUrl: httpUrlSchema.optional(),
        braveKey: secretSchema.optional(),
        braveUrl: httpUrlSchema.default('https://api.search.brave.com/res/v1'),
      })
      .prefault({}),
  })
  .prefault({});

export const browserSchema = z
  .strictObject({
    enabled: z.boolean().default(true),
    executablePath: z.string().min(1).optional(),
    args: z.array(z.string()).default([]),
    idleSeconds: secondsSchema.default(300),
  })
  .prefault({});
