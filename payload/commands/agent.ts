import type { CommandModule } from 'yargs';
import { JSON_FLAG } from '../../contract/command-line.ts';
import type { AgentOptions } from './ask.ts';

const text = { type: 'string', requiresArg: true } as const;

export const agentCommand: CommandModule<object, AgentOptions> = {
  command: 'agent',
  describe: 'Run one turn of the assistant, with or without a gateway',
  builder: (yargs) =>
    yargs.parserConfiguration({ 'duplicate-arguments-array': false, 'nargs-eats-options': true }).options({
      message: { ...text, alias: 'm', demandOption: true, describe: 'What to say' },
      'session-id': { ...text, describe: 'Go on with this session, or start it (default: main)' },
      to: {
        ...text,
        alias: 't',
        describe: "A Telegram chat id, discord:ID or +NUMBER: that chat, and a group's own session",
      },
      agent: { ...text, describe: 'The id of the agent that answers' },
      thinking: {
        ...text,
        choices: ['off', 'minimal', 'low', 'medium', 'high'] as const,
        describe: 'Kept for the chat',
      },
      verbose: { ...text, choices: ['on', 'off'] as const, describe: 'Show tool calls. Kept for the chat' },
      timeout: { type: 'number', requiresArg: true, describe: 'The time limit, in seconds' },
      deliver: { type: 'boolean', default: false, describe: 'Also send the reply to --to, or to the operator' },
      json: { ...JSON_FLAG, default: false },
    }),
  handler: async (options) => (await import('./ask.ts')).ask(options),
};
