import type { Workspace } from '../../host/workspace/workspace.ts';
import type { Actor } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { Handed } from '../../ports/core.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import { loadSkills } from './load-skills.ts';
import { createSkillTool } from './skill-tool.ts';
import { type Keyring, openKeyring } from './variables.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'log' | 'vault' | 'redactor'>;

const NO_KEYS: Keyring = () => [];

/**
 * A turn's skills, the tool that reads them, and the host that gives commands their variables. Those are the operator's
 * accounts, so nobody else's commands get them, and neither do a group's.
 */
export async function equipSkills(core: Needs, actor: Actor, workspace: Workspace, host: ToolHost) {
  const doWithout = (error: unknown) => {
    core.log.warn("Cannot read the skills' keys", error);
    return NO_KEYS;
  };
  const keyring = may(actor, 'admin') ? await openKeyring(core).catch(doWithout) : NO_KEYS;
  const skills = await loadSkills(core, workspace, keyring);
  const variables = skills.flatMap(keyring);
  return {
    skills,
    tools: skills.length > 0 ? [createSkillTool({ env: core.env, host, workspace, keyring }, skills)] : [],
    commandHost:
      variables.length > 0
        ? (await import('./give-variables.ts')).giveVariables(host, workspace.root, variables)
        : host,
  };
}
