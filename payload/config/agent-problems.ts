import type { Env } from '../base/environment.ts';
import { listAgentIds } from './agents.ts';
import type { Problem } from './problems.ts';
import type { Config } from './schema/index.ts';

/** Keys that the schema admits, and that have no effect as they stand. */
export function findIdleKeys(config: Config, env: Env): Problem[] {
  const { agents, bindings, nodes, tools } = config;
  const [first, ...others] = listAgentIds(config);
  const problems: Problem[] = [];
  const warn = (path: string, message: string) => problems.push({ path, message });
  for (const [at, { agentId }] of bindings.entries()) {
    if (agentId === first || others.includes(agentId)) continue;
    warn(`bindings[${at}].agentId`, `there is no such agent, so ${first} answers. Add it to agents.list.`);
  }
  const checkNode = (path: string, node?: string) =>
    node === undefined ||
    Object.hasOwn(nodes, node) ||
    warn(path, `there is no such computer, so no command runs. Add it with: clawdie node ${node} USER@HOST`);
  checkNode('tools.exec.node', tools.exec.node);
  for (const [at, agent] of agents.list.entries()) {
    const path = `agents.list[${at}]`;
    checkNode(`${path}.tools.exec.node`, agent.tools?.exec?.node);
    if (agent.id !== first && !bindings.some(({ agentId }) => agentId === agent.id))
      warn(path, `no entry of bindings chooses it, so no chat reaches it. clawdie agent --agent ${agent.id} does.`);
    if (agent.model && (env.PI_TUI_MODEL || env.PI_TUI_PROVIDER))
      warn(`${path}.model`, 'ignored, because PI_TUI_MODEL or PI_TUI_PROVIDER is set.');
  }
  const runtimes = [first, ...others].map(
    (id) => agents.list.find((agent) => agent.id === id)?.runtime ?? agents.defaults.runtime,
  );
  const { command, model, args, env: variables } = agents.defaults.cli;
  const setsCli = command || model || args.length > 0 || Object.keys(variables).length > 0;
  if (setsCli && runtimes.every((runtime) => runtime === 'embedded'))
    warn('agents.defaults.cli', 'ignored, because no agent has an agent CLI as its runtime.');
  if (!runtimes.includes('embedded') && Object.keys(config.mcp.servers).length > 0)
    warn('mcp.servers', 'ignored, because an agent CLI brings its own tools.');
  return problems;
}
