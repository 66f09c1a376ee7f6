import { readdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { readWorkspaceFile, type Workspace } from '../../host/workspace/workspace.ts';
import type { Using } from '../../ports/feature.ts';
import freebsdShell from './bundled/freebsd-shell.md?raw';
import machineCare from './bundled/machine-care.md?raw';
import staticSite from './bundled/static-site.md?raw';
import tidyMemory from './bundled/tidy-memory.md?raw';
import { findLacks } from './find-lacks.ts';
import { parseSkill, type Skill } from './parse-skill.ts';
import type { Variable } from './variables.ts';

export type { Skill };

type Context = Using<'config' | 'env' | 'paths' | 'log'>;

export const MOST_SKILL_CHARS = 100_000;
const MAX_SKILLS_PER_FOLDER = 200;
const BUNDLED = [freebsdShell, machineCare, staticSite, tidyMemory].map((text) => parseSkill('', text));

/** Those that lack nothing, for someone whose commands get the variables that `listVariables` names. */
export async function loadSkills(
  context: Context,
  workspace: Workspace,
  listVariables: (skill: Skill) => Variable[] = () => [],
): Promise<Skill[]> {
  const { skills, broken } = await listSkills(context, workspace);
  for (const { file, error } of broken) context.log.warn(`Skipped the skill ${file}`, error);
  return skills.filter((skill) => findLacks(context, skill, listVariables(skill)).length === 0);
}

/** Bundled, managed and workspace skills, of which the later wins a name. */
export async function listSkills({ config, paths }: Pick<Context, 'config' | 'paths'>, workspace: Workspace) {
  const all = BUNDLED.filter(({ name }) => config.skills.allowBundled?.includes(name) ?? true);
  const broken: { file: string; error: unknown }[] = [];
  for (const parent of [paths.skills, join(workspace.root, 'skills')]) {
    for (const name of (await readdir(parent).catch(() => [])).sort().slice(0, MAX_SKILLS_PER_FOLDER)) {
      const [folder, file] = [join(parent, name), join(parent, name, 'SKILL.md')];
      const isManaged = parent === paths.skills;
      try {
        const text = await readWorkspaceFile(isManaged ? { root: folder } : workspace, file, MOST_SKILL_CHARS);
        const path = isManaged ? undefined : relative(workspace.root, file);
        all.push({ ...parseSkill(name, String(text)), folder, path });
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code !== 'ENOENT' && code !== 'ENOTDIR') broken.push({ file, error });
      }
    }
  }
  return { skills: [...new Map(all.map((skill) => [skill.name, skill])).values()], broken };
}
