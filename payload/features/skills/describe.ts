import { findLacks, type Lack } from '../../agent/skills/find-lacks.ts';
import type { Skill } from '../../agent/skills/load-skills.ts';
import { readSkillFiles } from '../../agent/skills/skill-files.ts';
import type { Variable } from '../../agent/skills/variables.ts';
import { clip } from '../../base/format.ts';
import { BOUND_HOST } from '../../config/schema/skills.ts';
import type { SkillFile } from '../../host/jobs/contract.ts';
import { hasProgram } from '../../host/toolbox.ts';
import type { Needs } from './shelf.ts';

const SYSTEMS: Record<string, string> = { darwin: 'a Mac', win32: 'Windows', linux: 'Linux' };
const MOST_GUESSED = 3;

/** In a few words that follow its name. */
export function describeState(services: Needs, skill: Skill, variables: Variable[]): string {
  const lacks = findLacks(services, skill, variables);
  if (lacks.some(({ kind }) => kind === 'off')) return 'turned off in clawdie.json';
  const system = lacks.filter(({ kind }) => kind === 'system');
  if (lacks.length > 0) return `needs ${(system.length > 0 ? system : lacks).map(describeLack).join(', ')}`;
  const [unset] = variables.length === 0 ? listKeyNames(skill) : [];
  if (unset) return `ready, but may need ${unset}`;
  const exposed = variables.filter(isExposed).map(({ name }) => name);
  return exposed.length > 0 ? `ready, and the model could see ${exposed.join(' and ')}` : 'ready';
}

/** Its state, and what its scripts need without saying so. */
export async function describeInstalled(services: Needs, skill: Skill, variables: Variable[]): Promise<string> {
  const missing = listMissingInterpreters(services, await readOwnFiles(skill));
  const more = missing.length > 0 ? `; its scripts need ${missing.join(' and ')}, which is missing` : '';
  return `${clip(skill.name, 64)}: ${describeState(services, skill, variables)}${more}`;
}

/** None for one in the workspace, where the model chooses what there is to read. */
export async function readOwnFiles({ folder, path }: Skill): Promise<SkillFile[]> {
  return folder && !path ? readSkillFiles(folder).catch(() => []) : [];
}

/** Of the programs that the first lines of scripts name. The runtime stands in for Node. */
export function listMissingInterpreters({ env }: Needs, files: SkillFile[]): string[] {
  const firstLines = files.map(({ base64 }) => String(Buffer.from(base64.slice(0, 200), 'base64')));
  const named = firstLines.flatMap((line) => /^#! ?\S*\/(?:env (?:-\S+ )*)?([\w.-]+)/.exec(line)?.[1] ?? []);
  return [...new Set(named)].filter((name) => name !== 'node' && !hasProgram(env, name));
}

export function describeVariable(variable: Variable): string {
  const { name, hosts } = variable;
  if (hosts.length > 0) return `${name} goes only to ${hosts.join(' and ')}, and the model cannot read it.`;
  return isExposed(variable)
    ? `${name} is given to my commands as it is, so the model could see it.`
    : `${name} is set.`;
}

/** Those that it declares. Most skills declare none, and only name a key in their text. */
export function listKeyNames({ needs, primaryEnv, body }: Skill): string[] {
  const declared = [...needs.env, ...(primaryEnv ? [primaryEnv] : [])];
  const named = [...body.matchAll(/(?:\$\{?|export |environ\W+|env\.)([A-Z][A-Z\d_]{1,40}_(?:KEY|TOKEN|SECRET))\b/g)];
  return [...new Set(declared.length > 0 ? declared : named.map(([, name = '']) => name).slice(0, MOST_GUESSED))];
}

/** The hosts that a skill's text and scripts name. Those that look like an API come first. */
export function listHosts({ body }: Skill, files: SkillFile[]): string[] {
  const text = [body, ...files.map(({ base64 }) => Buffer.from(base64, 'base64').toString('latin1'))].join('\n');
  const weights = new Map<string, number>();
  for (const [, host = '', path = ''] of text.matchAll(/https:\/\/([a-z\d.:-]*[a-z\d])(\/[\w/.-]*)?/g)) {
    if (!BOUND_HOST.test(host) || /(^|\.)example\.\w+$/.test(host)) continue;
    const isApi = /\bapi|apis?\./.test(host) || /^\/(api|v?\d+)(\/|$)/.test(path);
    weights.set(host, (weights.get(host) ?? 0) + (isApi ? 100 : 1));
  }
  return [...weights].sort(([, a], [, b]) => b - a).map(([host]) => host);
}

function isExposed({ isSecret, hosts }: Variable): boolean {
  return isSecret && hosts.length === 0;
}

function describeLack({ kind, names }: Lack): string {
  const said = clip(names.map((name) => (kind === 'system' ? (SYSTEMS[name] ?? name) : name)).join(' or '), 80);
  return kind === 'program' || kind === 'setting' ? `the ${kind} ${said}` : said;
}
