import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { parseJson } from '../../contract/parse-json.ts';
import { HOME_FILES } from '../../contract/paths.ts';
import type { Handed } from '../ports/core.ts';

/** The installer sends a notice of its own after an upgrade or a rescue. */
const summarySchema = z.object({
  outcome: z.enum(['installed', 'restored']),
  warnings: z.array(z.string()),
  fingerprint: z.record(z.string(), z.string()).default({}),
});

/** Whoever gets the message has mended these. */
const OUTDATED = /^No (network cable|wired network port)/;

/** Tells the operator, once, what the install warned of. Most owners never read the summary on the stick. */
export async function forwardInstallWarnings(core: Handed<'paths' | 'notifyOperator'>): Promise<void> {
  const text = await readFile(join(core.paths.home, HOME_FILES.summaryJson), 'utf8').catch(() => '');
  const summary = summarySchema.safeParse(parseJson(text)).data;
  const lines = summary?.warnings.filter((warning) => !OUTDATED.test(warning)).map((warning) => `• ${warning}`);
  if (!summary || !lines?.length) return;
  const heading = `The machine is ${summary.outcome}. Here is what you should know about it:`;
  const mark = createHash('sha256').update(JSON.stringify(summary)).digest('hex');
  await core.notifyOperator([heading, ...lines].join('\n\n'), `install:${mark}`);
}
