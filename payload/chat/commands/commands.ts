import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { enterAgent } from '../../agent/as-agent.ts';
import { assistantName } from '../../base/identity.ts';
import { describeError } from '../../base/logger.ts';
import { describeAddress } from '../../host/machine-address.ts';
import { actIn } from '../../people/household.ts';
import type { Actor } from '../../people/person.ts';
import { explainRefusal, may } from '../../people/rights.ts';
import type { Core } from '../../ports/core.ts';
import type { ChatCommand, ChatContext, Reply } from '../../ports/feature.ts';
import { listSettingCommands } from './setting-commands.ts';
import { describeStatus } from './status.ts';
import { stop } from './stop.ts';
import { takeAnswer } from './take-answer.ts';
import { manageUndelivered } from './undelivered.ts';

const SHORT_NAMES = new Map([
  ['t', 'think'],
  ['thinking', 'think'],
  ['v', 'verbose'],
  ['models', 'model'],
]);

const COMMAND = /^\/([a-z]\w*)(?::\s*|\s+|$)(.*)$/is;

/** Without a name, the words are no command. */
export function splitCommand(words: string): { name: string | undefined; argument: string } {
  const [, name, argument = ''] = COMMAND.exec(words) ?? [];
  return { name, argument: argument.trim() };
}

/** For `/help` and the chat's menu. `/new` is no ChatCommand, since it takes its turn in the queue. */
export function listCommands(core: Core): Omit<ChatCommand, 'run'>[] {
  return [{ name: 'new', description: 'Start a new session' }, ...allCommands(core)];
}

export function findCommand(core: Core, typed: string): ChatCommand | undefined {
  const name = SHORT_NAMES.get(typed.toLowerCase()) ?? typed.toLowerCase();
  return allCommands(core).find((command) => command.name === name);
}

export async function runCommand(command: ChatCommand, argument: string, context: ChatContext): Promise<Reply> {
  const { name, needs } = command;
  return needs && !may(context.actor, needs)
    ? explainRefusal(context.actor, name, needs)
    : command.run(argument, context);
}

/** For a form of the dashboard. Neither the command nor its reply appears in a chat. */
export async function runForOperator(core: Core, name: string, argument: string): Promise<Reply> {
  const household = await core.readHousehold();
  const sessionKey = core.config.session.mainKey;
  const actor = actIn(household, household[0], sessionKey);
  return runCommand(findCommand(core, name) as ChatCommand, argument, { services: core, actor, sessionKey });
}

/** The reply to a command that threw. */
export function explainFailure({ log, redact }: Core, error: unknown): string {
  // A mistake in what was typed is no failure.
  if (error instanceof UserError && error.status === EXIT.badInput) return redact(error.message);
  log.warn('A command failed', error);
  return redact(`That did not work: ${describeError(error)}`);
}

function allCommands(core: Core): ChatCommand[] {
  const help = (actor: Actor) =>
    listCommands(core)
      .filter(({ needs }) => may(actor, needs))
      .map(({ name, description }) => `/${name} - ${description}`);
  return [
    {
      name: 'stop',
      description: 'Stop the current turn and your background jobs, or one job by its number',
      run: (argument, context) => stop(core, argument, context),
    },
    {
      name: 'status',
      description: 'Session, model and connection',
      run: (_, { actor, sessionKey }) => describeStatus(enterAgent(core, sessionKey), actor, sessionKey),
    },
    ...listSettingCommands(core).map((command, index) => ({
      ...command,
      // These are about the conversation, and so about its agent.
      run: (typed: string, context: ChatContext) =>
        (listSettingCommands(enterAgent(core, context.sessionKey))[index] ?? command).run(typed, context),
    })),
    ...core.features.flatMap((feature) => feature.commands ?? []),
    {
      name: 'undelivered',
      description: 'Messages that could not be delivered: retry, clear',
      needs: 'admin',
      run: (argument, { actor }) => manageUndelivered(core, argument, actor),
    },
    {
      name: 'answer',
      description: 'Answer a question where there are no buttons',
      run: (typed, context) => takeAnswer(core, typed, context),
    },
    {
      name: 'start',
      description: 'Say hello',
      run: (_, { actor, sessionKey }) => greet(enterAgent(core, sessionKey), actor),
    },
    { name: 'help', description: 'List the commands', run: async (_, { actor }) => help(actor).join('\n') },
  ];
}

async function greet(core: Core, actor: Actor): Promise<string> {
  const greeting = `Hello, I am ${assistantName(core.env)}. Write to me, or send /help for the commands.`;
  const address = may(actor, 'admin') && (await describeAddress(core.env));
  return address ? `${greeting} ${address}` : greeting;
}
