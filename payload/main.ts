import yargs, { type CommandModule } from 'yargs';
import { hideBin } from 'yargs/helpers';
import { describeEnding, rejectUsage } from '../contract/command-line.ts';
import { describeCrash, isBug, reportCrashes } from '../contract/describe-crash.ts';
import { RELEASE } from '../contract/release.ts';
import { describeError } from './base/logger.ts';
import { createRedactor } from './base/redactor.ts';
import { tuneRuntime } from './base/tune-runtime.ts';
import { agentCommand } from './commands/agent.ts';
import { browserCommand } from './commands/browser/command.ts';
import { configCommand, configureCommand } from './commands/config/command.ts';
import { gatewayCommand, healthCommand } from './commands/gateway.ts';
import { hostdCommand } from './commands/hostd.ts';
import { importCommand } from './commands/import/command.ts';
import { nodeCommand } from './commands/node.ts';
import { setOperatorCommand } from './commands/operator.ts';
import { pairingCommand } from './commands/pairing.ts';
import { reportCommand } from './commands/report.ts';
import { restoreFilesCommand } from './commands/restore-files.ts';
import { setupCommand } from './commands/setup.ts';
import { publishCommand, serveSitesCommand, tenantCommand } from './commands/sites/command.ts';
import { taskCommand } from './commands/task.ts';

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
  pairingCommand,
  nodeCommand,
  browserCommand,
  importCommand,
  publishCommand,
  tenantCommand,
  hostdCommand,
  serveSitesCommand,
  restoreFilesCommand,
] as CommandModule[];
const words = hideBin(process.argv);
const parser = yargs(words);
// yargs takes a last word "help" for --help, even where it is a value or ends a task's text.
if (words.includes('help', 2) && !words.includes('--help')) parser.help(false);

const redact = (text: string) => createRedactor(process.env).redact(text);
reportCrashes(redact);

try {
  await parser
    .scriptName('clawdie')
    .version(RELEASE.slice(1))
    .middleware(tuneRuntime)
    .command(commands)
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .fail(rejectUsage('clawdie'))
    .parseAsync();
} catch (error) {
  const message = redact(isBug(error) ? describeCrash(error) : describeError(error));
  const { status, stream, text } = describeEnding(words, error, message);
  process[stream].write(text);
  process.exitCode = status;
}
