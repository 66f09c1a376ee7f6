import { z } from 'zod';
import { secretRefSchema } from './secrets.ts';
import { httpUrlSchema, secondsSchema, secretSchema, toolModeSchema } from './values.ts';

const text = z.string().refine((value) => !value.includes('\0'), 'must not hold a NUL character');
const textOrSecret = z.union([text, secretRefSchema]);

/** For a service that does not let Clawdie register itself. */
const oauthSchema = z
  .strictObject({
    clientId: text.min(1).optional(),
    clientSecret: secretSchema.optional(),
    privateKey: secretSchema.optional(),
    issuer: httpUrlSchema.optional(),
    scope: text.min(1).optional(),
    grant: z.enum(['authorization_code', 'client_credentials']).optional(),
  })
  .refine(
    ({ clientId, clientSecret, privateKey, issuer }) => clientId || !(clientSecret || privateKey || issuer),
    'Give "clientId" too',
  )
  .refine(
    ({ grant, clientSecret, privateKey }) => grant !== 'client_credentials' || clientSecret || privateKey,
    '"client_credentials" needs "clientSecret" or "privateKey"',
  );

const serverSchema = z
  .strictObject({
    command: text.min(1).optional(),
    args: z.array(text).optional(),
    env: z.record(z.string().regex(/^[A-Za-z_]\w*$/, 'Expected the name of a variable'), textOrSecret).optional(),
    url: httpUrlSchema.optional(),
    headers: z.record(z.string().regex(/^[\w-]+$/, 'Expected the name of a header'), textOrSecret).optional(),
    oauth: oauthSchema.optional(),
    timeoutSeconds: secondsSchema.default(120),
    mode: toolModeSchema.optional(),
    /** By the server's own name for each. It wins over `mode`. */
    tools: z.record(z.string().min(1), toolModeSchema).optional(),
  })
  .refine(({ command, url }) => !command !== !url, 'Give either "command" or "url"')
  .refine(({ url, args, env }) => !(url && (args || env)), '"args" and "env" go with "command". Use "headers" here')
  .refine(({ command, headers }) => !(command && headers), '"headers" goes with "url". Use "env" here')
  .refine(({ command, oauth }) => !(command && oauth), '"oauth" goes with "url"');

export const mcpSchema = z
  .strictObject({
    servers: z
      .record(z.string().regex(/^[\w-]{1,24}$/, 'Expected up to 24 letters, digits, _ or -'), serverSchema)
      .default({}),
    waitSeconds: secondsSchema.default(10),
    idleSeconds: secondsSchema.default(600),
  })
  .prefault({});

export type McpServer = z.output<typeof serverSchema>;
