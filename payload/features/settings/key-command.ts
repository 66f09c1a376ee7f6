import { UserError } from '../../../contract/exit-status.ts';
import { describeError } from '../../base/logger.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import { isBuiltIn, listOwnServers, PROVIDERS } from '../../config/models/providers.ts';
import { may } from '../../people/rights.ts';
import type { Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { askForSecret, insertQuestion, type Question } from '../../store/people/questions.ts';
import { answerSoon } from './answer-soon.ts';
import { createHolder } from './held.ts';
import type { Context } from './needs.ts';
import { readLine } from './read-typed.ts';
import { awaitInForce, saveConfig, saveVariable } from './save.ts';

const NAMES: Record<string, string> = {
  openrouter: 'OpenRouter',
  anthropic: 'Anthropic',
  openai: 'OpenAI',
  google: 'Google',
  zai: 'Z.ai',
};

/** A key goes only to the provider whose mark it bears. */
const MARKS: [RegExp, string][] = [
  [/\bsk-or-/i, 'openrouter'],
  [/\bsk-ant-/i, 'anthropic'],
  [/\bsk-(proj|svcacct)-/i, 'openai'],
  [/\bAIza/, 'google'],
];

const pasted = createHolder<string>();

/** `/key`, `/key KEY` and `/key PROVIDER KEY`. */
export async function runKey(words: string, context: Context): Promise<Reply> {
  if (words) return replaceKey(words, context);
  const { services, actor } = context;
  const [{ provider }] = chooseChatModels(services);
  const question = await askForSecret(services.db, { kind: 'key', personId: actor.person.id, subject: {} });
  const where = provider === 'openrouter' ? ' You can make one at https://openrouter.ai/keys.' : '';
  return {
    text: `Send me the new key for ${nameOf(provider)}.${where} I will delete your message and try the key. If it fails, the old one stays.`,
    buttons: offerChoices(question),
  };
}

export function replaceKey(words: string, context: Context): Promise<Reply> {
  const work = tryAndSave(words, context).catch((error) => ({
    text: describeError(error),
    buttons: [{ label: 'Send another key', command: '/key' }],
  }));
  return answerSoon(context, work, 'I am trying that key, and will write when I know.');
}

export async function offerPasted(key: string, { services, actor }: Context): Promise<Reply> {
  const found = `Your message held a key for ${nameOf(findMark(key) ?? '')}, which does not belong in a chat.`;
  if (!may(actor, 'admin'))
    return `${found} I have not kept it. Only my operator can give me one, in our private chat.`;
  const asked = { kind: 'key', personId: actor.person.id, subject: pasted.hold(key), choices: ['yes', 'no'] };
  const question = await insertQuestion(services.db, asked, 60);
  return {
    text: `${found} Shall I use it? I would try it first, and keep the old one if it fails.`,
    buttons: offerChoices(question, { yes: 'Use this key', no: 'Forget it' }),
  };
}

export async function answerOffer({ subject, answer }: Question<string>, context: Context): Promise<Reply> {
  const key = pasted.take(subject);
  if (answer !== 'yes' || !may(context.actor, 'admin')) return 'I have forgotten that key, and changed nothing.';
  return key ? replaceKey(key, context) : 'I no longer have that key. Send /key to give it to me again.';
}

async function tryAndSave(words: string, { services }: Context): Promise<string> {
  const { config, env } = services;
  const [{ provider: inUse }] = chooseChatModels(services);
  const [, first = '', rest = ''] = /^(\S+)\s+(\S+)$/.exec(words) ?? [];
  const named = [first.toLowerCase(), first].find((name) => isBuiltIn(name) || listOwnServers(config).has(name));
  const provider = named ?? findMark(words) ?? inUse;
  // Many providers' keys begin so, but not these three's. Trying it would hand one provider's key to another.
  if (!named && !findMark(words) && /^sk-/i.test(words) && ['openrouter', 'anthropic', 'google'].includes(inUse))
    throw new UserError(`That is not a key for ${nameOf(inUse)}. Put its provider first, as in /key openai KEY.`);
  const key = readKey(named ? rest : words, provider);

  const { state, detail, fix } = await services.tryKey(provider, key);
  const said = detail.replace(new RegExp(`^${Object.keys(NAMES).join(' |^')} `), `${nameOf(provider)} `);
  if (state !== 'ok')
    throw new UserError(['I did not take the new key, and the old one stays.', said, fix].filter(Boolean).join(' '));

  const path = ['models', 'providers', provider, 'apiKey'];
  if (isBuiltIn(provider)) {
    const { keyVariable } = PROVIDERS[provider];
    await saveVariable(services, keyVariable, key);
    await awaitInForce(services, () => env[keyVariable] === key);
    // A key in clawdie.json would win.
    if (config.models.providers[provider]?.apiKey) await saveConfig(services, [{ path, value: undefined }]);
  } else await saveConfig(services, [{ path, value: key }]);
  services.useKey(provider, key);
  const others = provider === inUse ? '' : ` I still answer through ${nameOf(inUse)}; /model chooses another model.`;
  return `${said} It is in force now.${others}`;
}

/** What is checked of OpenRouter's keys holds for all. The key is picked out of a whole line or sentence. */
function readKey(typed: string, provider: string): string {
  const words = typed.split(/[\s=]+/).filter((word) => findMark(word));
  const key = readLine('OPENROUTER_API_KEY', (words.length === 1 && words[0]) || typed, 'That');
  // Phones capitalise the first letter of a message.
  return provider in NAMES ? key.replace(/^Sk-/, 'sk-') : key;
}

function findMark(text: string): string | undefined {
  return MARKS.find(([mark]) => mark.test(text))?.[1];
}

function nameOf(provider: string): string {
  return NAMES[provider] ?? provider;
}
