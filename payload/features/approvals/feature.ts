import { describeCall, PATIENCE_MINUTES, poseQuestion, type ToolQuestion, toAllowance } from '../../agent/approvals.ts';
import { clip, formatCount } from '../../base/format.ts';
import { repeat } from '../../base/repeat.ts';
import { findHome, isGroup } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { ChatContext, Feature, Using } from '../../ports/feature.ts';
import { spellOut } from '../../ports/questions.ts';
import { addAllowance, clearAllowances, listAllowances } from '../../store/people/allowances.ts';
import {
  listOpenQuestions,
  listUnsettledQuestions,
  type Question,
  settleQuestion,
} from '../../store/people/questions.ts';

type Needs = Using<'mode' | 'db' | 'log' | 'sendTo' | 'enqueueTurn' | 'readHousehold'>;

const SWEEP_MS = 10_000;

/** What comes of the questions that tools ask. The asking is in agent/approvals.ts. */
export const approvalsFeature: Feature<Needs> = {
  name: 'approvals',
  commands: [
    {
      name: 'approvals',
      description: 'Questions that wait for you, and what is always allowed: clear',
      run: runApprovals,
    },
  ],
  answers: {
    async tool(question: Question<ToolQuestion>, { services }) {
      await settle(services, question);
      if (question.answer === 'no') return 'I will not run it.';
      return question.answer === 'always'
        ? 'Approved, and I will not ask again. /approvals clear takes that back.'
        : 'Approved.';
    },
  },
  async start(services) {
    const { mode, db, log } = services;
    if (mode !== 'live') return;
    async function sweep(): Promise<void> {
      for (const question of await listUnsettledQuestions<ToolQuestion>(db, 'tool')) await settle(services, question);
    }
    return repeat(sweep, SWEEP_MS, (error) => log.debug('Cannot look for expired questions now', error));
  },
};

/** Each step has a key, so doing it again after a crash does nothing twice. */
async function settle(
  { db, sendTo, enqueueTurn, readHousehold }: Needs,
  question: Question<ToolQuestion>,
): Promise<void> {
  const { code, answer, subject } = question;
  const { tool, input, personId, sessionKey, deliverTo } = subject;
  const key = `question:${code}:settled`;
  const requester = (await readHousehold()).find(({ id }) => id === personId);
  const chat = requester && (deliverTo ?? findHome(requester));
  if (answer === 'always') await addAllowance(db, toAllowance(subject));
  if (answer === 'once' || answer === 'always') {
    const text = `(This call was approved: ${describeCall(subject)})`;
    await enqueueTurn({
      source: 'approval',
      text,
      approved: { tool, input },
      isWary: subject.isWary,
      personId,
      sessionKey,
      deliverTo,
      idempotencyKey: key,
    });
  } else if (chat && !(answer && question.personId === personId)) {
    const reason = answer ? 'The operator said no' : `Nobody answered in ${PATIENCE_MINUTES} minutes`;
    const text = `${reason}, so I have not run this: ${clip(subject.preview ?? describeCall(subject), 300)}`;
    await sendTo(chat, { text, forModel: `${reason}, so a call of ${tool} has not run.` }, key);
  }
  await settleQuestion(db, code);
}

async function runApprovals(words: string, { services: { db }, actor }: ChatContext<Needs>): Promise<string> {
  const { person, owner, others } = actor;
  if (isGroup(owner)) return 'Use /approvals in our private chat.';
  // The operator gave the answers of those who cannot approve for themselves.
  const answeredFor = may(actor, 'admin')
    ? others.filter((other) => !may({ person: other, owner: other.id }, 'approve'))
    : [];
  const ids = [person, ...answeredFor].map(({ id }) => id);
  if (/^clear$/i.test(words))
    return `I will ask again. I dropped ${formatCount(await clearAllowances(db, ids), 'standing approval')}.`;

  const identify = (id: string) => ({ id, name: [person, ...others].find((known) => known.id === id)?.name ?? id });
  const open = (await listOpenQuestions<ToolQuestion>(db, 'tool')).filter(({ personId }) => personId === person.id);
  const standing = (await listAllowances(db, ids)).map(
    ({ personId, tool, action }) => `• ${identify(personId).name}: ${clip(`${tool} ${action}`, 200)}`,
  );
  return [
    ...open.map((question) => spellOut(poseQuestion(question, identify(question.subject.personId)))),
    ...(open.length === 0 ? ['No question is waiting for you.'] : []),
    ...(standing.length > 0
      ? [['Always allowed:', ...standing, 'To be asked again: /approvals clear'].join('\n')]
      : []),
  ].join('\n\n');
}
