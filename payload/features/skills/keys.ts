import type { Skill } from '../../agent/skills/load-skills.ts';
import { storeVariable } from '../../agent/skills/variables.ts';
import { clip } from '../../base/format.ts';
import { isSecretEntry } from '../../config/schema/skills.ts';
import type { Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { askForSecret, type Question } from '../../store/people/questions.ts';
import { describeInstalled, describeVariable, listHosts, readOwnFiles } from './describe.ts';
import { type Context, findSkill, offerSteps, openShelf, type Step } from './shelf.ts';

interface Wanted {
  skill: string;
  variable: string;
  hosts: string[];
}

const MOST_HOSTS = 3;
const LONGEST_VALUE = 4000;

/** Without `hosts`, it first asks where the key may go. An empty list gives commands the key itself. */
export async function askForKey(context: Context, skill: Skill, variable: string, hosts?: string[]): Promise<Reply> {
  const isKey = isSecretEntry(variable) || variable === skill.primaryEnv;
  if (!hosts && isKey) return askForHosts(context, skill, variable);
  const subject = { skill: skill.name, variable, hosts: hosts ?? [] };
  const question = await askForSecret(context.services.db, {
    kind: 'skills',
    personId: context.actor.person.id,
    subject,
  });
  const where = hosts?.length
    ? `I will send it only to ${hosts.join(' and ')}.`
    : 'My commands will get it as it is, so the model could see it, and a page that misleads me could make me send it elsewhere.';
  return {
    text: `Send me ${variable} as your next message, which I will delete from this chat. ${where}`,
    buttons: offerChoices(question),
  };
}

async function askForHosts(context: Context, skill: Skill, variable: string): Promise<Reply> {
  const name = clip(skill.name, 64);
  const named = listHosts(skill, await readOwnFiles(skill)).slice(0, MOST_HOSTS);
  const step = (hosts: string[]): Step => ({ action: 'key', skill: skill.name, variable, hosts });
  const text = [
    `Where may ${variable} be sent? If you name the service that gave you the key, I can use it there and the model can't read it.`,
    `${named.length > 0 ? 'The buttons have the addresses that the skill names. For another' : 'The skill names no address. To name one'}, send:\n/skills key ${name} ${variable} api.example.com`,
    'Choose "Anywhere" only if the skill does not work otherwise. The model could then see the key.',
  ];
  return offerSteps(context, text.join('\n\n'), [
    ...named.map((host): [string, Step] => [`Only ${host}`, step([host])]),
    ['Anywhere', step([])],
  ]);
}

export async function takeKey(typed: string, question: Question<Wanted>, context: Context): Promise<Reply> {
  const { services } = context;
  const { skill: name, variable, hosts } = question.subject;
  const { key } = findSkill(await openShelf(services), name);
  // People paste the line from the skill's own instructions.
  const value = typed.replace(new RegExp(`^(export )?${variable}\\s*=\\s*`), '').replace(/^["'“](.*)["'”]$/s, '$1');
  const isUsable = hosts.length > 0 ? /^[!-~]+$/.test(value) : /^[^\0]+$/.test(value);
  if (!isUsable || value.length > LONGEST_VALUE) {
    const again = await askForSecret(services.db, question);
    const text = `That has a space or a character that no key has, so I have not kept it. Send only ${variable} itself.`;
    return { text, buttons: offerChoices(again) };
  }
  await storeVariable(services.vault, [key, variable, hosts], value);

  const shelf = await openShelf(services);
  const skill = findSkill(shelf, name);
  const variables = shelf.keyring(skill);
  const missing = skill.needs.env.filter((wanted) => !variables.some((one) => one.name === wanted));
  const kept = variables.filter((one) => one.name === variable).map(describeVariable);
  return offerSteps(
    context,
    `I have kept it. ${kept.join('')}\n${await describeInstalled(services, skill, variables)}.`,
    missing.slice(0, 1).map((next) => [`Give ${next}`, { action: 'key', skill: name, variable: next }]),
  );
}
