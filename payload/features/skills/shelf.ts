import { UserError } from '../../../contract/exit-status.ts';
import { listSkills, type Skill } from '../../agent/skills/load-skills.ts';
import { type Keyring, openKeyring } from '../../agent/skills/variables.ts';
import { clip } from '../../base/format.ts';
import { mainWorkspace } from '../../host/workspace/workspace.ts';
import type { Handed } from '../../ports/core.ts';
import type { ChatContext, Reply, Using } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { insertQuestion } from '../../store/people/questions.ts';

export type Needs = Using<'config' | 'env' | 'paths' | 'db' | 'vault'> & Handed<'redactor'>;
export type Context = ChatContext<Needs>;

/** What a button does. `skill` is a skill's name. */
export type Step =
  | { action: 'show' | 'ask-removal' | 'remove'; skill: string }
  | { action: 'key'; skill: string; variable: string; hosts?: string[] }
  | { action: 'install'; offer: string }
  | { action: 'cancel' };

export interface Shelf {
  skills: Skill[];
  broken: { file: string; error: unknown }[];
  keyring: Keyring;
}

const PATIENCE_MINUTES = 60;

/** The operator's skills, whether or not they can be used. */
export async function openShelf(services: Needs): Promise<Shelf> {
  return { ...(await listSkills(services, mainWorkspace(services))), keyring: await openKeyring(services) };
}

export function findSkill({ skills }: Shelf, typed: string): Skill {
  const skill =
    skills.find(({ name }) => name === typed) ?? skills.find(({ name }) => name.toLowerCase() === typed.toLowerCase());
  if (!skill) throw new UserError(`I have no skill named "${clip(typed, 60)}". /skills lists them.`);
  return skill;
}

export async function offerSteps({ services, actor }: Context, text: string, steps: [string, Step][]): Promise<Reply> {
  if (steps.length === 0) return text;
  const choices = steps.map((_, index) => String(index + 1));
  const subject = steps.map(([, step]) => step);
  const asked = { kind: 'skills', personId: actor.person.id, subject, choices };
  const question = await insertQuestion(services.db, asked, PATIENCE_MINUTES);
  const labels = Object.fromEntries(steps.map(([label], index) => [index + 1, clip(label, 60)]));
  return { text, buttons: offerChoices(question, labels) };
}
