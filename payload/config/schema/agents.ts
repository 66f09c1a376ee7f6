import { z } from 'zod';
import { cliSchema } from './agent-cli.ts';
import { toolOverridesSchema } from './tools.ts';
import { durationSchema, pauseMsSchema, secondsSchema } from './values.ts';

export const THINKING_LEVELS = ['off', 'minimal', 'low', 'medium', 'high'] as const;
export const RUNTIMES = ['embedded', 'claude', 'gemini', 'codex', 'opencode'] as const;

export type ThinkingLevel = (typeof THINKING_LEVELS)[number];

const path = z.string().min(1);
const onOff = z.enum(['on', 'off']);
const quietHours = z
  .string()
  .regex(
    /^(off|([01]\d|2[0-3]):[0-5]\d-([01]\d|2[0-3]):[0-5]\d)$/,
    'Expected local times such as "22:00-08:00", or "off"',
  );
const modelRef = z.string().regex(/^\S+$/, 'Expected provider/model or an alias');
const model = z.union([
  modelRef,
  z.strictObject({ primary: modelRef.optional(), fallbacks: z.array(modelRef).optional() }),
]);

const defaults = z.strictObject({
  runtime: z.enum(RUNTIMES).default('embedded'),
  cli: cliSchema,
  workspace: path.optional(),
  skipBootstrap: z.boolean().default(false),
  bootstrapMaxChars: z.int().min(100).default(20_000),
  boot: z.strictObject({ file: path.optional() }).prefault({}),
  model: model.optional(),
  models: z
    .record(
      modelRef,
      z.strictObject({
        alias: z
          .string()
          .regex(/^[^\s/]+$/)
          .optional(),
      }),
    )
    .default({}),
  contextTokens: z.int().min(4000).default(100_000),
  maxOutputTokens: z.int().min(16).default(8192),
  maxModelCalls: z.int().min(1).default(50),
  modelSilenceSeconds: secondsSchema.default(180),
  fallbackCooldown: durationSchema.default('10m'),
  compaction: z.strictObject({ model: modelRef.optional(), maxMessages: z.int().min(6).default(400) }).prefault({}),
  thinkingDefault: z.enum(THINKING_LEVELS).default('off'),
  verboseDefault: onOff.default('off'),
  timeoutSeconds: secondsSchema.default(600),
  subagents: z
    .strictObject({ maxConcurrent: z.int().min(1).default(3), runTimeoutSeconds: secondsSchema.default(1800) })
    .prefault({}),
  mediaMaxMb: z.number().positive().max(50).default(50),
  heartbeat: z.strictObject({ every: durationSchema.default('30m'), quietHours: quietHours.optional() }).prefault({}),
  sandbox: z
    .strictObject({ mode: z.enum(['off', 'non-main']).default('off'), workspaceRoot: path.optional() })
    .prefault({}),
  blockStreamingDefault: onOff.default('off'),
  blockStreamingBreak: z.enum(['text_end', 'message_end']).default('text_end'),
  blockStreamingChunk: z
    .strictObject({ minChars: z.int().min(1).default(800), maxChars: z.int().min(16).default(1200) })
    .refine(
      (chunk) => chunk.minChars <= chunk.maxChars,
      'minChars (default 800) must not exceed maxChars (default 1200)',
    )
    .prefault({}),
  blockStreamingCoalesce: z
    .strictObject({ idleMs: pauseMsSchema.default(1000), maxChars: z.int().min(1).optional() })
    .prefault({}),
});

const label = z.string().trim().min(1).max(64);

export const identitySchema = z.strictObject({
  name: label.optional(),
  emoji: label.optional(),
  theme: z.string().min(1).max(500).optional(),
});

const limits = z.strictObject({ usd: z.number().nonnegative().optional(), tokens: z.int().nonnegative().optional() });

const agent = z.strictObject({
  id: z.string().regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, 'Expected lower-case letters, digits, - and _'),
  default: z.boolean().optional(),
  name: z.string().min(1).optional(),
  runtime: z.enum(RUNTIMES).optional(),
  workspace: path.optional(),
  model: model.optional(),
  tools: toolOverridesSchema.optional(),
  identity: identitySchema.optional(),
  heartbeat: z.strictObject({ every: durationSchema.optional(), quietHours: quietHours.optional() }).optional(),
  budget: z.strictObject({ daily: limits.optional(), monthly: limits.optional() }).optional(),
});

export const agentsSchema = z.strictObject({
  defaults: defaults.prefault({}),
  /** The entry marked `default`, else the first, answers wherever no binding chooses another. */
  list: z
    .array(agent)
    .refine((list) => new Set(list.map(({ id }) => id)).size === list.length, 'Each agent needs an id of its own')
    .refine((list) => list.filter((entry) => entry.default).length < 2, 'Only one agent can be the default')
    .default([]),
});
