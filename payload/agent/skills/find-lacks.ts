import { isInstalled } from '../../base/environment.ts';
import { hasProgram } from '../../host/toolbox.ts';
import type { Using } from '../../ports/feature.ts';
import type { Skill } from './parse-skill.ts';

/** One reason why a skill is not offered. Of several `names`, one would do. */
export interface Lack {
  kind: 'off' | 'system' | 'program' | 'variable' | 'setting';
  names: string[];
}

/** OpenClaw's settings that have another name here. */
const OUR_SETTINGS = new Map([['browser.enabled', 'browser.executablePath']]);

export function findLacks({ config, env }: Using<'config' | 'env'>, skill: Skill, given: { name: string }[]): Lack[] {
  const { key, requires, needs } = skill;
  // What is written for Linux means any Unix that is not a Mac.
  const isOurs = (system: string) => system === process.platform || (system === 'linux' && isInstalled(env));
  // The runtime stands in for Node.
  const canRun = (program: string) => program === 'node' || hasProgram(env, program);
  const isSet = (path: string) => path.split('.').reduce((value, step) => Object(value)[step], config as unknown);
  const programs = [...needs.bins.map((name) => [name]), ...(needs.anyBins.length > 0 ? [needs.anyBins] : [])];
  const variables = new Set([...needs.env, ...requires.env.filter((name) => !env[name])]);
  for (const { name } of given) variables.delete(name);
  const settings = [...requires.config, ...needs.config].map((path) => OUR_SETTINGS.get(path) ?? path);

  const lacks: Lack[] = [];
  if (config.skills.entries[key]?.enabled === false) lacks.push({ kind: 'off', names: [] });
  if (needs.os.length > 0 && !needs.os.some(isOurs)) lacks.push({ kind: 'system', names: needs.os });
  for (const names of programs) if (!names.some(canRun)) lacks.push({ kind: 'program', names });
  for (const name of variables) lacks.push({ kind: 'variable', names: [name] });
  for (const path of settings) if (!isSet(path)) lacks.push({ kind: 'setting', names: [path] });
  return lacks;
}
