import { showHidden } from '../base/format.ts';
import { describeError } from '../base/logger.ts';
import { redactDeep } from '../base/redactor.ts';
import { type Actor, findHome, OPERATOR, type Person } from '../people/person.ts';
import { may } from '../people/rights.ts';
import type { Reply, Using } from '../ports/feature.ts';
import { offerChoices } from '../ports/questions.ts';
import type { RuntimeEvent } from '../ports/runtime.ts';
import { type Tool, toToolResult } from '../ports/tool.ts';
import type { Address } from '../store/address.ts';
import type { ApprovedCall, Request } from '../store/inbox.ts';
import { type Allowance, hasAllowance } from '../store/people/allowances.ts';
import { insertQuestion, listOpenQuestions, type Question } from '../store/people/questions.ts';
import { markUntrusted } from './tools/present.ts';

/** The subject of a question of the kind `tool`. */
export interface ToolQuestion extends ApprovedCall {
  /** Who the call is for, and where. */
  personId: string;
  owner: string;
  sessionKey: string;
  deliverTo?: Address;
  /** The tool's own words for the call. */
  preview?: string;
  /** Its session has been shown a stranger's text. */
  isWary?: boolean;
}

interface Occasion {
  actor: Actor;
  sessionKey: string;
  request: Request;
  remark(text: string): void;
  isWary(): boolean;
}

type Needs = Using<'db' | 'redact' | 'sendTo'>;

export const PATIENCE_MINUTES = 30;
/** What is approved must be shown whole, in one message. */
const LONGEST_SHOWN = 1500;
const MOST_OPEN = 5;
const WARY =
  'I ask because I have read mail or other text from strangers, which could have tricked me into this. After /new I no longer need to.';
const WAIT =
  'It has not run. If they agree, it is run for you and you get the result. Do not try another way. Say that you are waiting.';

/**
 * A call that must ask stores a question in place of running, and the turn goes on. Nothing waits in memory, so a
 * restart changes nothing. A yes starts a turn of its own, with `runApproved`.
 */
export function askFirst(services: Needs, tools: Tool[], occasion: Occasion): Tool[] {
  const { actor, sessionKey, request } = occasion;
  return tools.map((tool) => ({
    ...tool,
    async run(given, signal) {
      const { mode, harmless, preview } = tool;
      const isWary = occasion.isWary() && !(typeof harmless === 'function' ? harmless(given) : harmless);
      if (mode !== 'ask' && !isWary && !preview) return tool.run(given, signal);
      const input = redactDeep(tool.parameters.parse(given), services.redact);
      const foreseen = await preview?.(input, signal).catch((error) => {
        throw new Error(services.redact(describeError(error)));
      });
      const call: ToolQuestion = {
        ...{ tool: tool.name, input, personId: actor.person.id, owner: actor.owner, sessionKey },
        ...{ deliverTo: request.deliverTo, preview: foreseen?.text, isWary: isWary || undefined },
      };
      const needsLeave = mode === 'ask' && !(await hasAllowance(services.db, toAllowance(call)));
      const asksEachTime = isWary || Boolean(foreseen?.mustAsk);
      if (!needsLeave && !asksEachTime) return tool.run(input, signal);
      // What they may do anyway is theirs to confirm, and may quote their own mail.
      const personId = needsLeave && !may(actor, 'approve') ? OPERATOR : actor.person.id;
      const choices = asksEachTime ? ['once', 'no'] : ['once', 'always', 'no'];
      return ask(services, { personId, subject: call, choices }, occasion);
    },
  }));
}

/** Resolves to what the model is told of it. Rights are those of now, not of when it was asked. */
export async function runApproved(
  tools: Tool[],
  { tool: name, input }: ApprovedCall,
  signal: AbortSignal,
  see: (event: RuntimeEvent) => Promise<void>,
): Promise<string> {
  const tool = tools.find((offered) => offered.name === name);
  if (!tool) return 'It did not run, since that tool is no longer on offer.';
  // Once this is stored, no restart runs the call again.
  await see({ type: 'tool_start', name, arguments: input });
  return tool.run(input, signal).then(
    (result) =>
      `It has run. Do not repeat it. Say how it went, and go on with what was asked.\n${markUntrusted(toToolResult(result).text)}`,
    (error) => `It failed. Say so.\n${markUntrusted(describeError(error))}`,
  );
}

/** "Always" holds for one exact command, or for any call of another tool. */
export function toAllowance({ personId, owner, tool, input }: ToolQuestion): Allowance {
  return { personId, owner, tool, action: tool === 'exec' ? `${input.command}${nameNode(input)}` : '' };
}

/** Whole, and with every character that could hide or reorder others written as an escape. */
export function describeCall({ tool, input }: ApprovedCall): string {
  const shown =
    tool === 'exec' ? `exec ${JSON.stringify(input.command)}${nameNode(input)}` : `${tool} ${JSON.stringify(input)}`;
  return showHidden(shown);
}

function nameNode({ on }: ApprovedCall['input']): string {
  return on ? ` (on ${on})` : '';
}

export function poseQuestion(
  question: Question<ToolQuestion>,
  requester: Pick<Person, 'id' | 'name'>,
): Exclude<Reply, string> {
  const { subject, personId, choices } = question;
  const always = `"Always" holds for ${subject.tool === 'exec' ? 'this exact command' : 'every call of this tool'}. `;
  const lines = [
    `May I ${subject.preview ? 'do' : 'run'} this${personId === requester.id ? '' : ` for ${requester.name}`}?`,
    subject.preview ? showHidden(subject.preview) : describeCall(subject),
    ...(subject.isWary ? [WARY] : []),
    `${choices.includes('always') ? always : ''}No answer in ${PATIENCE_MINUTES} minutes is a no.`,
  ];
  return {
    text: lines.join('\n\n'),
    buttons: offerChoices(question, choices.includes('always') ? {} : { once: 'Yes' }),
    forModel: `A request to approve a call of ${subject.tool}.`,
  };
}

async function ask(
  { db, sendTo }: Needs,
  asked: Pick<Question<ToolQuestion>, 'personId' | 'subject' | 'choices'>,
  { actor: { person }, request, remark }: Occasion,
): Promise<string> {
  const call = asked.subject;
  const shown = describeCall(call);
  if (shown.length > LONGEST_SHOWN) {
    throw new Error(
      `This needs approval, and is over the ${LONGEST_SHOWN} characters that can be shown. Make it shorter.`,
    );
  }
  const open = (await listOpenQuestions<ToolQuestion>(db, 'tool')).filter(
    ({ subject }) => subject.personId === person.id,
  );
  let question = open.find(({ subject }) => subject.sessionKey === call.sessionKey && describeCall(subject) === shown);
  if (!question && open.length >= MOST_OPEN)
    throw new Error(`This needs approval, and ${MOST_OPEN} questions are waiting already.`);
  question ??= await insertQuestion(db, { kind: 'tool', ...asked }, PATIENCE_MINUTES);

  const isOwn = question.personId === person.id;
  const where = (isOwn && (request.deliverTo ?? findHome(person))) || 'operator';
  await sendTo(where, poseQuestion(question, person), `question:${question.code}`);
  if (!isOwn) remark('I have asked the operator to approve this.');
  else if (!request.deliverTo) remark('This needs your approval. Send /approvals to see it.');
  return `${isOwn ? 'The user' : 'The operator'} has been asked to approve this call. ${WAIT}`;
}
