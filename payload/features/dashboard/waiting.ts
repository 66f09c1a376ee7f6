import { poseQuestion, type ToolQuestion } from '../../agent/approvals.ts';
import { redactDeep } from '../../base/redactor.ts';
import { describeStranger, type Stranger } from '../../chat/strangers.ts';
import { OPERATOR } from '../../people/person.ts';
import type { Reply, Using } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { listOpenQuestions } from '../../store/people/questions.ts';

type Needs = Using<'db' | 'redact' | 'readHousehold'>;

/** The tool calls and the strangers that wait for the operator's answer. Other people's questions are theirs alone. */
export async function listWaiting({ db, redact, readHousehold }: Needs): Promise<Exclude<Reply, string>[]> {
  const household = await readHousehold();
  const calls = (await listOpenQuestions<ToolQuestion>(db, 'tool')).flatMap((question) => {
    const requester = household.find(({ id }) => id === question.subject.personId);
    return requester && question.personId === OPERATOR ? [poseQuestion(question, requester)] : [];
  });
  const strangers = (await listOpenQuestions<Stranger>(db, 'stranger')).map((question) => ({
    text: `${describeStranger(question.subject)} asks to be let in, and has the code ${question.code}. People choose their own names, so check that it is who you think.`,
    buttons: offerChoices(question),
  }));
  return redactDeep([...calls, ...strangers], redact);
}
