import { z } from 'zod';
import { TRANSCRIBERS } from '../models/transcribers.ts';
import { pauseMsSchema, secondsSchema } from './values.ts';

export const QUEUE_MODES = ['steer', 'followup', 'collect'] as const;

export type QueueMode = (typeof QUEUE_MODES)[number];

const queue = z.strictObject({
  mode: z.enum(QUEUE_MODES).default('collect'),
  debounceMs: pauseMsSchema.default(1000),
  cap: z.int().min(1).default(20),
});

const transcribeAudio = z.strictObject({
  enabled: z.boolean().default(true),
  model: z.string().regex(/^\S+$/, 'Expected the name of a model at OpenRouter').default(TRANSCRIBERS[0]),
  command: z
    .array(z.string())
    .refine(
      (words) => words.some((word) => /\{\{\s*MediaPath\s*\}\}/.test(word)),
      'Expected a program and its arguments, with {{MediaPath}} for the file',
    )
    .optional(),
  timeoutSeconds: secondsSchema.default(120),
});

export const messagesSchema = z.strictObject({
  queue: queue.prefault({}),
  responsePrefix: z.string().max(100).optional(),
  transcribeAudio: transcribeAudio.prefault({}),
  tts: z.strictObject({ model: z.string().min(1).optional(), voice: z.string().min(1).optional() }).prefault({}),
});
