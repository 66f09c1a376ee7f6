import { basename, dirname } from 'node:path';
import { findLacks } from '../../agent/skills/find-lacks.ts';
import type { Skill } from '../../agent/skills/load-skills.ts';
import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { explainRefusal, may } from '../../people/rights.ts';
import type { Reply } from '../../ports/feature.ts';
import type { Question } from '../../store/people/questions.ts';
import { describeInstalled, describeVariable, listKeyNames } from './describe.ts';
import { askRemoval, installOffer, offerSkill, removeSkill } from './install.ts';
import { askForKey } from './keys.ts';
import { type Context, findSkill, offerSteps, openShelf, type Shelf, type Step } from './shelf.ts';

const HOW_TO_INSTALL =
  'To add one, send /skills install and its address, or send its SKILL.md or .zip with /skills as the caption.';
const MOST_BUTTONS = 6;

export async function runSkills(words: string, context: Context, holdsKey: boolean): Promise<Reply> {
  if (holdsKey)
    return 'That looked like a key, so I have not kept it. Send /skills, tap the skill, and send the key when I ask for it.';
  const [, first = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(words) ?? [];
  const verb = first.toLowerCase();
  if (context.file || /^https?:/.test(verb)) return offerSkill(context, first);
  if (verb === 'install' || verb === 'add') return rest ? offerSkill(context, rest) : HOW_TO_INSTALL;
  const shelf = await openShelf(context.services);
  if (verb === '' || verb === 'list' || (!rest && ['key', 'remove'].includes(verb))) return showAll(context, shelf);
  if (verb === 'remove') return askRemoval(context, findSkill(shelf, rest));
  if (verb !== 'key') return showOne(context, shelf, findSkill(shelf, words));
  const [name = '', variable, ...hosts] = rest.split(/[\s,]+/).filter(Boolean);
  const skill = findSkill(shelf, name);
  return variable ? askForKey(context, skill, variable, hosts[0] ? hosts : undefined) : showOne(context, shelf, skill);
}

export async function followChoice({ subject, answer }: Question<Step[]>, context: Context): Promise<Reply> {
  if (!may(context.actor, 'admin')) return explainRefusal(context.actor, 'skills', 'admin');
  const step = subject[Number(answer) - 1];
  if (!step || step.action === 'cancel') return 'Nothing was changed.';
  if (step.action === 'install') {
    const name = await installOffer(context.services, step.offer);
    const shelf = await openShelf(context.services);
    return showOne(context, shelf, findSkill(shelf, name), `I have installed ${name}.\n\n`);
  }
  const shelf = await openShelf(context.services);
  const skill = findSkill(shelf, step.skill);
  if (step.action === 'key') return askForKey(context, skill, step.variable, step.hosts);
  if (step.action === 'remove') return removeSkill(context.services, skill);
  return step.action === 'show' ? showOne(context, shelf, skill) : askRemoval(context, skill);
}

async function showAll(context: Context, { skills, broken, keyring }: Shelf): Promise<Reply> {
  const { services } = context;
  const added = skills.filter(({ folder }) => folder);
  const builtIn = skills.filter((skill) => !skill.folder && findLacks(services, skill, []).length === 0);
  const states: string[] = [];
  for (const skill of added) states.push(`• ${await describeInstalled(services, skill, keyring(skill))}`);
  const lines = [
    ...states,
    ...broken.map(
      ({ file, error }) =>
        `• ${clip(basename(dirname(file)), 64)}: its SKILL.md can't be read. ${clip(describeError(error), 100)}`,
    ),
  ];
  const parts = [
    lines.length > 0 ? `Your skills:\n${lines.join('\n')}` : 'A skill teaches me one kind of job. You have added none.',
    builtIn.length > 0 && `Built in: ${builtIn.map(({ name }) => name).join(', ')}.`,
    added.length > MOST_BUTTONS && 'To see one that has no button, send /skills and its name.',
    HOW_TO_INSTALL,
  ];
  const lacksKey = (skill: Skill) => Number(listKeyNames(skill).length > keyring(skill).length);
  const first = added.toSorted((a, b) => lacksKey(b) - lacksKey(a)).slice(0, MOST_BUTTONS);
  const steps = first.map(({ name }): [string, Step] => [name, { action: 'show', skill: name }]);
  return offerSteps(context, parts.filter(Boolean).join('\n\n'), steps);
}

async function showOne(context: Context, { keyring }: Shelf, skill: Skill, lead = ''): Promise<Reply> {
  const { name, description, folder, path } = skill;
  const variables = keyring(skill);
  const lacks = findLacks(context.services, skill, variables);
  const isHopeless = lacks.some(({ kind }) => kind === 'system' || kind === 'program');
  const values = variables.map((variable) =>
    variable.read().then(
      () => describeVariable(variable),
      (error) => `${variable.name} can't be read: ${describeError(error)}`,
    ),
  );
  const lines = [
    `${await describeInstalled(context.services, skill, variables)}.`,
    clip(description, 500),
    path && `It is in my workspace, at ${clip(path, 200)}, where I can change it.`,
    isHopeless && 'This machine does not have that, so I do not use the skill.',
    ...(await Promise.all(values)),
  ];
  const given = variables.map((variable) => variable.name);
  const wanted = lacks.flatMap(({ kind, names }) => (kind === 'variable' ? names : []));
  const names = isHopeless || !folder ? [] : [...new Set([...wanted, ...listKeyNames(skill), ...given])];
  const steps = names
    .slice(0, MOST_BUTTONS)
    .map((variable): [string, Step] => [
      `${given.includes(variable) ? 'Change' : 'Give'} ${variable}`,
      { action: 'key', skill: name, variable },
    ]);
  if (folder) steps.push(['Remove', { action: 'ask-removal', skill: name }]);
  return offerSteps(context, lead + lines.filter(Boolean).join('\n'), steps);
}
