import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { assistantName } from '../../base/identity.ts';
import { withoutAgent } from '../../config/agents.ts';
import type { LoadedConfig } from '../../config/load.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { findSessionAgent, findSessionOwner } from '../../people/sessions.ts';
import { copyFiles } from './copy-files.ts';
import type { Files } from './files.ts';
import { usesTemplates } from './prepare-home.ts';
import { renderTemplates } from './templates.ts';
import { findSandbox, mainWorkspace, readWorkspaceFile, type Workspace, workspaceAt } from './workspace.ts';

/** The assistant's character, with nothing about the operator. */
const INHERITED = ['AGENTS.md', 'SOUL.md', 'TOOLS.md', 'IDENTITY.md'] as const;

/**
 * Fills a workspace that is new, and says whether it was. Only a sandbox that the operator has turned on starts from the
 * operator's files, and a person's workspace never does.
 */
export async function prepareSandbox(context: LoadedConfig, sessionKey: string, sandbox: Workspace, files: Files) {
  const main = mainWorkspace(context);
  const present = await readdir(sandbox.root).catch((error) => (error.code === 'ENOENT' ? undefined : ['unknown']));
  if (present && (present.length > 0 || sandbox.root === main.root)) return false;
  if (!present) await files.makeRoot();
  const owner = findSessionOwner(sessionKey);
  const earlier = findSandbox(context, sessionKey);
  if (sandbox.account && isGroup(owner) && existsSync(earlier)) {
    await copyFiles(context.env, workspaceAt(context, earlier), sandbox, '.');
    return true;
  }
  if (!usesTemplates(context)) return false;
  const isAgents = owner === OPERATOR && findSessionAgent(context.config, sessionKey);
  const isSandbox = context.config.agents.defaults.sandbox.mode !== 'off' && (owner === OPERATOR || isGroup(owner));
  const inherits = isSandbox && !isAgents;
  // A person's or a group's own files outlast a binding, so they name the default agent.
  const templates = renderTemplates(assistantName(isAgents ? context.env : withoutAgent(context.env)));
  try {
    for (const name of INHERITED) {
      const inherited = inherits ? await readWorkspaceFile(main, name, 2 ** 20).catch(() => {}) : undefined;
      await files.write(name, inherited ?? templates[name]);
    }
    return true;
  } catch (error) {
    // An empty sandbox is filled at the next turn.
    for (const name of INHERITED) await files.remove(name);
    throw error;
  }
}
