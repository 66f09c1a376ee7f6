import { z } from 'zod';
import { LOG_LEVELS } from '../../base/logger.ts';
import { agentsSchema } from './agents.ts';
import { budgetSchema } from './budget.ts';
import { channelsSchema } from './channels.ts';
import { mcpSchema } from './mcp.ts';
import { messagesSchema } from './messages.ts';
import { modelsSchema } from './models.ts';
import { secretsSchema } from './secrets.ts';
import { sessionSchema } from './session.ts';
import { skillsSchema } from './skills.ts';
import { toolsSchema } from './tools.ts';
import { browserSchema } from './web.ts';

const label = z.string().trim().min(1).max(64);

/** The whole of clawdie.json. */
export const configSchema = z.strictObject({
  agents: agentsSchema.prefault({}),
  identity: z
    .strictObject({ name: label.optional(), emoji: label.optional(), theme: z.string().min(1).max(500).optional() })
    .prefault({}),
  models: modelsSchema.prefault({}),
  channels: channelsSchema.prefault({}),
  session: sessionSchema.prefault({}),
  memory: z
    .strictObject({ searchByMeaning: z.boolean().default(true), embeddingModel: z.string().min(1).optional() })
    .prefault({}),
  messages: messagesSchema.prefault({}),
  tools: toolsSchema.prefault({}),
  mcp: mcpSchema,
  browser: browserSchema,
  skills: skillsSchema.prefault({}),
  /** The dashboard's port. DASHBOARD_PORT wins over it. */
  gateway: z.strictObject({ port: z.int().min(0).max(65_535).optional() }).prefault({}),
  budget: budgetSchema,
  secrets: secretsSchema,
  logging: z.strictObject({ level: z.enum(LOG_LEVELS).default('info') }).prefault({}),
});

export type Config = z.output<typeof configSchema>;
