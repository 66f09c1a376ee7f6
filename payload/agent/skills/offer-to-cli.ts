import { relative } from 'node:path';
import type { Files } from '../../host/workspace/files.ts';
import { readWorkspaceFile, type Workspace } from '../../host/workspace/workspace.ts';
import type { Handed } from '../../ports/core.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import { matches } from '../tools/policy.ts';
import { loadSkills, type Skill } from './load-skills.ts';
import { fillBaseDir, findFolder } from './skill-tool.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'log' | 'redact'>;

/** An agent CLI has no skill tool and may see only the workspace, so the skills from elsewhere are copied into it. */
export async function offerSkillsToCli(
  core: Needs,
  host: ToolHost,
  workspace: Workspace,
  files: Files,
): Promise<Skill[]> {
  const { allow = ['*'], deny } = core.config.tools;
  if (!matches(allow, 'skill') || matches(deny, 'skill')) return [];
  const offered: Skill[] = [];
  for (const skill of await loadSkills(core, workspace)) {
    if (skill.requires.tools.length > 0) continue;
    const isAtHand = skill.path && !skill.body.includes('{baseDir}');
    const path = (isAtHand && skill.path) || `.clawdie/skills/${encodeURIComponent(skill.name)}.md`;
    try {
      const folder = await findFolder(skill, host, workspace);
      const note = folder ? `(Its files are in ${relative(workspace.root, folder)}.)\n\n` : '';
      const text = `${note}${core.redact(fillBaseDir(skill.body, folder))}\n`;
      const copy = isAtHand ? text : await readWorkspaceFile(workspace, path, 2 ** 20).then(String, () => '');
      if (copy !== text) await files.write(path, text);
      offered.push({ ...skill, path });
    } catch (error) {
      core.log.warn(`Cannot give the skill ${skill.name} to the agent CLI`, error);
    }
  }
  return offered;
}
