import type { Handed } from '../../ports/core.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { answerQuestion, findQuestion, SECRET_KIND } from '../../store/people/questions.ts';

type Needs = Handed<'db' | 'features'>;

/** `/answer CODE CHOICE`, which is what a question's buttons send. It counts once, and only from the person who was asked. */
export async function takeAnswer({ db, features }: Needs, typed: string, context: ChatContext): Promise<Reply> {
  const [, code, choice] = /^(\w{8})\s+(\w+)$/.exec(typed) ?? [];
  if (!code || !choice) return 'Tap a button under my question, or write it like this: /answer CODE no';
  const { id } = context.actor.person;
  const question = await answerQuestion<never>(db, id, code.toUpperCase(), choice.toLowerCase());
  if (question?.kind.startsWith(SECRET_KIND)) return 'Nothing was changed.';
  const act = question && features.flatMap(({ answers }) => answers?.[question.kind] ?? [])[0];
  if (question && act) return act(question, context);

  const found = await findQuestion(db, id, code.toUpperCase());
  if (!found) return 'I have not asked you that question.';
  if (found.answer) return `You have answered that already, with "${found.answer}".`;
  return found.isExpired
    ? 'That question has expired, which counts as a no.'
    : `Choose from: ${found.choices.join(', ')}.`;
}
