import { describeError } from '../base/logger.ts';
import { createRedactor } from '../base/redactor.ts';
import { formatPath, walk } from './key-path.ts';
import { parseEmbeddingModel } from './models/choose-embedder.ts';
import { parseModelRef } from './models/model-ref.ts';
import type { Problem } from './problems.ts';
import type { Config } from './schema/index.ts';

const MODEL_KEY = /^agents\.(defaults(\.compaction)?|list\[\d+\])\.model\b/;

/** Models that the schema admits and no turn could use, such as an OpenRouter id without `openrouter/`. */
export function findModelProblems(config: Config): Problem[] {
  return [...walk(config)].flatMap(({ path, value }) => {
    const isEmbedder = formatPath(path) === 'memory.embeddingModel';
    if (typeof value !== 'string' || !(isEmbedder || MODEL_KEY.test(formatPath(path)))) return [];
    try {
      (isEmbedder ? parseEmbeddingModel : parseModelRef)(value, { config, env: {} });
      return [];
    } catch (error) {
      return [{ path: formatPath(path), message: createRedactor({}).redact(describeError(error)) }];
    }
  });
}
