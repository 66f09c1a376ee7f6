import './process/limit-heap.ts';
import yargs, { type CommandModule } from 'yargs';
import { hideBin } from 'yargs/helpers';
import { EXIT, UserError } from '../contract/exit-status.ts';
import { RELEASE } from '../contract/release.ts';
import { agentCommand } from './agent/command.ts';
import { configCommand, configureCommand } from './config/command.ts';
import { setOperatorCommand } from './dashboard/command.ts';
import { gatewayCommand, healthCommand } from './gateway/command.ts';
import { operationCommands } from './operation-commands.ts';
import { describeError } from './process/logger.ts';
import { createRedactor } from './process/redactor.ts';
import { setupCommand } from './workspace/command.ts';

const commands = [
  gatewayCommand,
  setupCommand,
  agentCommand,
  healthCommand,
  configCommand,
  configureCommand,
  setOperatorCommand,
  ...operationCommands,
] as CommandModule[];
const words = hideBin(process.argv);

try {
  await yargs(words)
    .scriptName('clawdie')
    .version(RELEASE)
    .command(commands)
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .fail((message, error) => {
      throw error && error.name !== 'YError' ? error : new UserError(`${message}\nSee: clawdie --help`);
    })
    .parseAsync();
} catch (error) {
  const message = createRedactor(process.env).redact(describeError(error));
  if (words.some((word) => /^--json(=true)?$/.test(word))) console.log(JSON.stringify({ ok: false, message }));
  else console.error(message);
  process.exitCode = error instanceof UserError ? error.status : EXIT.failed;
}
