import { showHidden } from '../../base/format.ts';
import { splitCommand } from '../../chat/commands/commands.ts';
import { explainRefusal, may } from '../../people/rights.ts';
import type { ChatCommand, ChatContext, Reply, ToolContext, Using } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { insertQuestion, type Question } from '../../store/people/questions.ts';

export interface Needs extends Using<'db'> {
  listCommands(): Omit<ChatCommand, 'run'>[];
  /** As if the person had typed it, so their rights are checked. */
  runCommand(name: string, argument: string, context: ChatContext<unknown>): Promise<Reply>;
}

interface Offer {
  name: string;
  argument: string;
}

const LONGEST = 300;
const LONGEST_LABEL = 40;
const PATIENCE_MINUTES = 24 * 60;
/** A person must read a question before they answer it, and `/new` takes its turn in the queue. */
const ONLY_TYPED = ['answer', 'new'];

/** What the tap will run is fixed here, and shown whole in the product's own words. */
export async function offerCommand(given: string, { services, actor, sendAfterAnswer }: ToolContext<Needs>) {
  const { name = '', argument } = splitCommand(given.trim().replace(/^\/?/, '/'));
  const command = services.listCommands().find((known) => known.name === name);
  if (!command) throw new Error('There is no such command. The manual tool lists them.');
  if (command.needs && !may(actor, command.needs)) throw new Error(explainRefusal(actor, name, command.needs));
  if (ONLY_TYPED.includes(name)) throw new Error(`/${name} gets no button. The person can type it.`);
  if (command.isSecret?.(argument)) throw new Error(`A button cannot hold a secret. Offer /${name} alone.`);
  const words = `/${name} ${argument}`.trim();
  if (words.length > LONGEST || words.includes('\n') || showHidden(words) !== words)
    throw new Error(`A command must be one line of at most ${LONGEST} visible characters.`);

  const asked = { kind: 'offer', personId: actor.person.id, subject: { name, argument }, choices: ['send'] };
  const question = await insertQuestion(services.db, asked, PATIENCE_MINUTES);
  sendAfterAnswer?.({
    text: argument ? `The button sends this command:\n${words}` : `${words} - ${command.description}`,
    buttons: offerChoices(question, { send: words.length > LONGEST_LABEL ? 'Send it' : `Send ${words}` }),
  });
  return 'The button will follow your answer. The command has not run.';
}

export function takeOffer({ subject }: Question<Offer>, context: ChatContext<Needs>): Promise<Reply> {
  return context.services.runCommand(subject.name, subject.argument, context);
}
