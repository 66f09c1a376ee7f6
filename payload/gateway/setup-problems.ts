import { describeError } from '../base/logger.ts';
import { listExpectedKinds } from '../chat/channels/kinds.ts';
import { findIdleKeys } from '../config/agent-problems.ts';
import { findKey } from '../config/load-secrets.ts';
import { chooseChatModels } from '../config/models/choose-models.ts';
import type { Handed } from '../ports/core.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'log' | 'secrets' | 'stopping'>;

/** What keeps the assistant from answering, though the gateway itself can run. */
export function findSetupProblems(core: Needs): string[] {
  const channels = listExpectedKinds(core).map(({ name, label, findProblem }) => {
    const problem = core.config.channels[name].enabled && findProblem(core);
    return problem && `${label} is off: ${problem}`;
  });
  const model = core.config.agents.defaults.runtime === 'embedded' ? findModelProblem(core) : undefined;
  const idle = findIdleKeys(core.config, core.env).map(({ path, message }) => `${path}: ${message}`);
  return [...channels, ...idle, model && `The chat model cannot be used: ${model}`].flatMap((problem) => problem || []);
}

function findModelProblem(core: Needs): string | undefined {
  try {
    return findKey(core, chooseChatModels(core)[0].provider).problem;
  } catch (error) {
    return describeError(error);
  }
}
