import './process/tune-runtime.ts';
import yargs, { type CommandModule } from 'yargs';
import { hideBin } from 'yargs/helpers';
import { describeEnding, rejectUsage } from '../contract/command-line.ts';
import { RELEASE } from '../contract/release.ts';
import { agentCommand } from './agent/command.ts';
import { configCommand, configureCommand } from './config/command.ts';
import { setOperatorCommand } from './dashboard/command.ts';
import { gatewayCommand, healthCommand } from './gateway/command.ts';
import { hostdCommand } from './hostd/command.ts';
import { describeError } from './process/logger.ts';
import { createRedactor } from './process/redactor.ts';
import { publishCommand, serveSitesCommand, tenantCommand } from './publish/commands.ts';
import { reportCommand } from './reports/command.ts';
import { taskCommand } from './tasks/command.ts';
import { setupCommand } from './workspace/command.ts';

const commands = [
  gatewayCommand,
  setupCommand,
  agentCommand,
  healthCommand,
  configCommand,
  configureCommand,
  setOperatorCommand,
  reportCommand,
  taskCommand,
  publishCommand,
  tenantCommand,
  hostdCommand,
  serveSitesCommand,
] as CommandModule[];
const words = hideBin(process.argv);
const parser = yargs(words);
// yargs takes a last word "help" for --help, even where it is a value or ends a task's text.
if (words.includes('help', 2) && !words.includes('--help')) parser.help(false);

try {
  await parser
    .scriptName('clawdie')
    .version(RELEASE.slice(1))
    .command(commands)
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .fail(rejectUsage('clawdie'))
    .parseAsync();
} catch (error) {
  const message = createRedactor(process.env).redact(describeError(error));
  const { status, stream, text } = describeEnding(words, error, message);
  process[stream].write(text);
  process.exitCode = status;
}
