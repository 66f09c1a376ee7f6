import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { type Env, isInstalled } from '../../base/environment.ts';
import { hasProgram } from '../../host/toolbox.ts';
import type { Workspace } from '../../host/workspace/workspace.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import type { Skill } from './parse-skill.ts';
import type { Keyring, Variable } from './variables.ts';

interface Place {
  env: Env;
  host: ToolHost;
  workspace: Workspace;
  keyring: Keyring;
}

const parameters = z.object({ name: z.string() });

/** The file tools cannot reach bundled and managed skills, which are outside the workspace. */
export function createSkillTool({ env, host, workspace, keyring }: Place, skills: Skill[]): Tool {
  return defineTool({
    name: 'skill',
    harmless: true,
    needs: 'files',
    description: "Read a skill's instructions.",
    parameters,
    async run({ name }, signal) {
      const skill = skills.find((candidate) => candidate.name === name);
      if (!skill) throw new Error(`There is no such skill. There are: ${skills.map((other) => other.name).join(', ')}`);
      const folder = await findFolder(skill, host, workspace, signal);
      const lacksNode = skill.folder && /\bnode\b|\.[mc]?js\b/.test(skill.body) && !hasProgram(env, 'node');
      const notes = [
        folder && `Its files are in ${folder}.`,
        lacksNode && `There is no node, so run its JavaScript with ${isInstalled(env) ? 'js' : process.execPath} FILE.`,
        ...keyring(skill).map(describeVariable),
      ].filter(Boolean);
      const body = fillBaseDir(skill.body, folder);
      return notes.length > 0 ? `(${notes.join(' ')})\n\n${body}` : body;
    },
  });
}

/** Where commands find a skill's files, if it has any. */
export async function findFolder(
  { folder, path, body }: Skill,
  host: ToolHost,
  workspace: Workspace,
  signal?: AbortSignal,
) {
  if (path) return join(workspace.root, dirname(path));
  if (!folder || ((await readdir(folder)).length === 1 && !body.includes('{baseDir}'))) return undefined;
  return (await import('./skill-files.ts')).copyToWorkspace(host, workspace, folder, signal);
}

export function fillBaseDir(body: string, folder = '.'): string {
  return body.replaceAll('{baseDir}', () => folder);
}

function describeVariable({ name, hosts }: Variable): string {
  if (hosts.length === 0) return `$${name} is already set in exec.`;
  return `$${name} is already set in exec, to a stand-in that becomes the real key in HTTPS requests to ${hosts.join(' or ')}.`;
}
