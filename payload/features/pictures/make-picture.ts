import { createHash } from 'node:crypto';
import { z } from 'zod';
import { parseJson } from '../../../contract/parse-json.ts';
import { checkGates, recordUsage } from '../../agent/metering.ts';
import { askRole } from '../../agent/successors/ask-role.ts';
import { postToOpenRouter } from '../../agent/successors/post-to-openrouter.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { scaleImage } from '../../host/scale-image.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { workspaceAt } from '../../host/workspace/workspace.ts';
import type { ForModels, Handed } from '../../ports/core.ts';
import type { ToolContext } from '../../ports/feature.ts';

export type Needs = Handed<ForModels>;

interface Wish {
  prompt: string;
  images?: string[];
  aspectRatio?: string;
}

const TIMEOUT_SECONDS = 180;
const LARGEST_FILE = 50 * 2 ** 20;
const SENT_IMAGE = { maxBytes: 4 * 2 ** 20, maxSide: 2048 };
/** For an answer that does not say what it cost. */
const ASSUMED_USD = 0.1;
/** By how the file begins, since the answer need not name its type. */
const ENDINGS = { png: /^\x89PNG/, jpg: /^\xff\xd8/, webp: /^RIFF.{4}WEBP/s, svg: /^\s*<(\?xml|svg)/ };

const answerSchema = z.object({
  data: z.array(z.object({ b64_json: z.string() })),
  usage: z
    .object({ prompt_tokens: z.number(), completion_tokens: z.number(), cost: z.number().nullish() })
    .partial()
    .catch({}),
});

/** Saves a new file in the workspace, and resolves to what the model is told. */
export async function makePicture(context: ToolContext<Needs>, wish: Wish, signal: AbortSignal): Promise<string> {
  const { services: core, actor, sessionKey, source } = context;
  const host = chooseHost(core.env, context.account);
  const files = openFiles(host, workspaceAt(core, context.workspace));
  await checkGates(core, actor.person.id);
  const references = [];
  for (const path of wish.images ?? []) {
    const { bytes, mimeType } = await scaleImage(host, await files.read(path, LARGEST_FILE), { ...SENT_IMAGE, signal });
    references.push({ type: 'image_url', image_url: { url: `data:${mimeType};base64,${bytes.toString('base64')}` } });
  }
  const body = {
    prompt: core.redact(wish.prompt),
    aspect_ratio: wish.aspectRatio,
    input_references: references.length > 0 ? references : undefined,
  };
  const { model, data, usage } = await askForPicture(core, body, signal);
  await recordUsage(core, actor.person.id, { key: sessionKey }, source, {
    ...{ provider: 'openrouter', model, costUsd: usage.cost ?? (data.length > 0 ? ASSUMED_USD : 0) },
    ...{ inputTokens: usage.prompt_tokens ?? 0, outputTokens: usage.completion_tokens ?? 0 },
  });

  const bytes = Buffer.from(data[0]?.b64_json ?? '', 'base64');
  const [ending] = Object.entries(ENDINGS).find(([, start]) => start.test(bytes.toString('latin1', 0, 64))) ?? [];
  if (!ending) throw new Error(`${model} gave no picture. It may have declined, so try other words.`);
  const path = `media/made/${createHash('sha256').update(bytes).digest('hex').slice(0, 16)}.${ending}`;
  await files.write(path, bytes);
  return `It is saved. To send it, put this line in your reply:\nMEDIA:${path}`;
}

function askForPicture(core: Needs, body: object, given: AbortSignal) {
  const limit = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const signal = AbortSignal.any([given, limit]);
  const read = (bytes: Buffer) => answerSchema.safeParse(parseJson(bytes.toString())).data;
  const choice = { model: core.config.tools.image.model, setting: 'tools.image.model' };
  return askRole(core, { role: 'pictures', choice, signal }, async (model) => ({
    model,
    ...(await postToOpenRouter(core, { path: 'images', body: { model, ...body }, signal, read })),
  })).catch((error) => {
    throw limit.aborted ? new Error(`OpenRouter made no picture in ${TIMEOUT_SECONDS} seconds.`) : error;
  });
}
