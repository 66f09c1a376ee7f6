import { describeError } from '../../base/logger.ts';
import type { Reply } from '../../ports/feature.ts';
import type { Setting, SettingName } from '../../ports/settings.ts';
import { closeSecretQuestions } from '../../store/people/questions.ts';
import { answerSoon } from './answer-soon.ts';
import { hasMachine } from './ask-machine.ts';
import { awaitValue } from './awaited.ts';
import { listSettings, saveSetting } from './catalogue.ts';
import type { Context } from './needs.ts';

/** Stands for a value that the next message gives. */
const OTHER = '…';

/** `/settings`, `/settings NAME` and `/settings NAME VALUE`. A setting's label may stand for its name. */
export async function runSettings(words: string, context: Context): Promise<Reply> {
  awaitValue(undefined, context);
  if (words === 'cancel') return 'Nothing was changed.';
  const settings = await listSettings(context.services);
  const [setting, value] = findSetting(settings, words.trim()) ?? [];
  if (!setting) return showAll(settings, words ? 'I have no such setting. These are in force:' : 'Settings', context);
  if (value && value !== OTHER) return changeSetting(setting.name, value, context);

  const { name, label, shown, origin, about, choices, example } = setting;
  const state = `${label}: ${shown}${origin ? ` (from ${origin})` : ''}\n${about}`;
  if (example && (value || choices.length === 0)) {
    await closeSecretQuestions(context.services.db, context.actor.person.id);
    awaitValue(name, context);
    const question = `Send me the new one, such as ${example}.`;
    return { text: value ? question : `${state}\n\n${question}`, buttons: [button('Cancel', 'cancel')] };
  }
  const buttons = choices.map((choice) => button(choice.label.replace(/^./, toCapital), `${name} ${choice.value}`));
  return { text: state, buttons: example ? [...buttons, button('Other', `${name} ${OTHER}`)] : buttons };
}

export function changeSetting(name: SettingName, typed: string, context: Context): Promise<Reply> {
  const change = saveSetting(context.services, name, typed).catch((error) => ({
    text: describeError(error),
    buttons: [button('Try again', name)],
  }));
  return answerSoon(context, change, 'I am changing that, and will write when it is in force.');
}

function findSetting(settings: Setting[], words: string): [Setting, string] | undefined {
  for (const setting of settings) {
    const [named] = new RegExp(`^(${setting.label}|${setting.name})(\\s+|$)`, 'i').exec(words) ?? [];
    if (named) return [setting, words.slice(named.length)];
  }
  return undefined;
}

function showAll(settings: Setting[], heading: string, { services }: Context): Reply {
  const more = hasMachine(services.env) ? 'See also /key, /backup and /restart.' : 'See also /key.';
  return {
    text: [
      heading,
      ...settings.map(({ label, shown }) => `${label}: ${shown}`),
      '',
      `Tap one to change it. ${more}`,
    ].join('\n'),
    buttons: settings.map(({ name, label }) => button(label, name)),
  };
}

function button(label: string, words: string) {
  return { label, command: `/settings ${words}` };
}

function toCapital(letter: string): string {
  return letter.toUpperCase();
}
