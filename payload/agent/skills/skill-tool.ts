import { z } from 'zod';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { Skill } from './load-skills.ts';

const parameters = z.object({ name: z.string() });

/** The file tools cannot reach bundled and managed skills, which are outside the workspace. */
export function createSkillTool(skills: Skill[]): Tool {
  return defineTool({
    name: 'skill',
    harmless: true,
    needs: 'files',
    description: "Read a skill's instructions.",
    parameters,
    async run({ name }) {
      const skill = skills.find((candidate) => candidate.name === name);
      if (!skill) throw new Error(`There is no such skill. There are: ${skills.map((other) => other.name).join(', ')}`);
      return skill.body;
    },
  });
}
