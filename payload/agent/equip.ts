import { isInstalled } from '../base/environment.ts';
import type { ToolMode } from '../config/schema/values.ts';
import { chooseHost } from '../host/choose-host.ts';
import { findBrowser } from '../host/toolbox.ts';
import { openFiles } from '../host/workspace/files.ts';
import { prepareSandbox } from '../host/workspace/prepare-sandbox.ts';
import { findWorkspace } from '../host/workspace/workspace.ts';
import type { Actor } from '../people/person.ts';
import { may } from '../people/rights.ts';
import type { ForModels, Handed } from '../ports/core.ts';
import type { Reply } from '../ports/delivery.ts';
import type { AgentRuntime } from '../ports/runtime.ts';
import type { Tool } from '../ports/tool.ts';
import type { SpawnRequest } from '../ports/tool-host.ts';
import type { Request } from '../store/inbox.ts';
import { CallRefused } from './metering.ts';
import { equipSkills } from './skills/equip-skills.ts';
import { createExecTool } from './tools/exec-tool.ts';
import { createFileTools } from './tools/file-tools.ts';
import { createNodeTool } from './tools/node-tool.ts';
import { createPatchTool } from './tools/patch-tool.ts';
import { applyPolicy } from './tools/policy.ts';
import { createReadTool } from './tools/read-tool.ts';
import { createBrowserTool } from './tools/web/browser-tool.ts';
import { createFetchTool } from './tools/web/fetch-tool.ts';
import { offerSearchTool } from './tools/web/search-tool.ts';

type Needs = Handed<ForModels | 'redactor' | 'vault' | 'running' | 'sendTo' | 'readHousehold'>;

/** The workspace, tools and skills of one turn. No tool that the person may not use is among them. */
export async function equip(
  core: Needs,
  actor: Actor,
  sessionKey: string,
  { source, deliverTo, sideSession }: Request,
  isWary: () => boolean,
  sendAfterAnswer?: (reply: Reply) => void,
) {
  const { config } = core;
  const workspace = await findWorkspace(core, sessionKey);
  const { root, account } = workspace;
  const host = chooseHost(core.env, account);
  const files = openFiles(host, workspace);
  const isNew = await prepareSandbox(core, sessionKey, workspace, files).catch((error) =>
    core.log.warn('Cannot prepare the sandbox', error),
  );
  // An agent CLI brings its own tools.
  const isEmbedded = config.agents.defaults.runtime === 'embedded';
  const {
    skills = [],
    tools: skillTools = [],
    commandHost = host,
  } = isEmbedded ? await equipSkills(core, actor, workspace, host) : {};
  const context = { actor, sessionKey, chat: deliverTo, workspace: root, account, source, isWary, sendAfterAnswer };
  async function detach(text: string, request: SpawnRequest, signal: AbortSignal): Promise<string> {
    const job = { text, personId: actor.person.id, owner: actor.owner, sessionKey, chat: deliverTo };
    const { startCommand } = await import('./background/run-command.ts');
    // Stopping a sub-agent also stops what it has started.
    return startCommand(core, job, commandHost, request, source === 'sub-agent' ? signal : undefined);
  }
  const { node } = config.tools.exec;
  const offered: Tool[] = [
    createReadTool(host, files, config.tools.maxOutputChars),
    ...createFileTools(files),
    // There is one account on that computer, so it is the operator's alone.
    node && may(actor, 'admin')
      ? createNodeTool(core, node)
      : {
          ...createExecTool(commandHost, root, config.tools, core.mode === 'live' ? detach : undefined),
          mode: chooseExecMode(core, actor),
        },
    ...(config.tools.exec.applyPatch ? [createPatchTool(files)] : []),
    ...offerSearchTool(core, actor.person.id, sessionKey, source),
    createFetchTool(core, host, files),
    ...skillTools,
    ...(await core.hooks.offerTools(context)),
  ];
  // One browser serves everyone, each session in a context of its own, so it runs as the operator's worker.
  const tab = sideSession ?? sessionKey;
  if (isEmbedded && findBrowser(core)) offered.push(createBrowserTool(core, chooseHost(core.env), files, tab));
  const permitted = offered.filter(({ needs, mode }) => may(actor, needs) && mode !== 'deny');
  const tools = applyPolicy(permitted, config.tools, core.redact);
  return { host, workspace, files, tools, isNew, skills: tools.some(({ name }) => name === 'skill') ? skills : [] };
}

export async function chooseRuntime(core: Needs, actor: Actor, isWary: boolean): Promise<AgentRuntime> {
  const { env, redactor } = core;
  const name = core.config.agents.defaults.runtime;
  if (name === 'embedded') return (await import('./embedded/runtime.ts')).createEmbeddedRuntime(core);
  if (!may(actor, 'files')) {
    throw new CallRefused(
      `I answer through ${name}, which always works with files. My operator can send: /people give ${actor.person.name} files`,
    );
  }
  // A CLI cannot stop to ask, so what would ask is refused.
  const { tools } = core.config;
  const runsCommands = may(actor, 'shell') && chooseExecMode(core, actor) === 'allow' && !tools.exec.node;
  const refused = isWary ? ['exec', 'write', 'edit', 'web_search', 'web_fetch'] : runsCommands ? [] : ['exec'];
  const config = { ...core.config, tools: { ...tools, deny: [...tools.deny, ...refused] } };
  return (await import('./subprocess/runtime.ts')).createSubprocessRuntime({ name, config, env, redactor });
}

/** Without the worker jail's accounts nothing keeps a command from the others' files, so there only the operator's run unasked. */
function chooseExecMode({ config, env }: Needs, { person }: Actor): ToolMode {
  return config.tools.exec.mode ?? (isInstalled(env) || person.role === 'operator' ? 'allow' : 'ask');
}
