import { z } from 'zod';
import { LOG_LEVELS } from '../../base/logger.ts';
import { agentsSchema, identitySchema } from './agents.ts';
import { bindingsSchema } from './bindings.ts';
import { budgetSchema } from './budget.ts';
import { channelsSchema } from './channels.ts';
import { mcpSchema } from './mcp.ts';
import { messagesSchema } from './messages.ts';
import { modelsSchema } from './models.ts';
import { nodesSchema } from './nodes.ts';
import { secretsSchema } from './secrets.ts';
import { sessionSchema } from './session.ts';
import { skillsSchema } from './skills.ts';
import { toolsSchema } from './tools.ts';
import { secretSchema } from './values.ts';
import { browserSchema } from './web.ts';

const port = z.int().min(0).max(65_535);

/** The whole of clawdie.json. */
export const configSchema = z.strictObject({
  agents: agentsSchema.prefault({}),
  bindings: bindingsSchema,
  identity: identitySchema.prefault({}),
  models: modelsSchema.prefault({}),
  channels: channelsSchema.prefault({}),
  session: sessionSchema.prefault({}),
  memory: z
    .strictObject({ searchByMeaning: z.boolean().default(true), embeddingModel: z.string().min(1).optional() })
    .prefault({}),
  messages: messagesSchema.prefault({}),
  tools: toolsSchema.prefault({}),
  nodes: nodesSchema,
  mcp: mcpSchema,
  browser: browserSchema,
  skills: skillsSchema.prefault({}),
  gateway: z
    .strictObject({
      /** The dashboard's. DASHBOARD_PORT wins over it. */
      port: port.optional(),
      socketPort: port.default(18_789),
      auth: z.strictObject({ token: secretSchema.optional() }).prefault({}),
      allowedOrigins: z
        .array(z.string().regex(/^https?:\/\/[^/\s]+$/, 'Expected an origin such as "http://localhost:5173"'))
        .default([]),
    })
    .prefault({}),
  budget: budgetSchema,
  secrets: secretsSchema,
  logging: z.strictObject({ level: z.enum(LOG_LEVELS).default('info') }).prefault({}),
});

export type Config = z.output<typeof configSchema>;
