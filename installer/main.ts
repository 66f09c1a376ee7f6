import yargs from 'yargs';
import { hideBin } from 'yargs/helpers';
import { describeEnding, rejectUsage } from '../contract/command-line.ts';
import { RELEASE } from '../contract/release.ts';
import { checkCommand } from './check/command.ts';
import { inspectCommand } from './inspect/command.ts';
import { bootCommands, rollbackCommand } from './installed/commands.ts';
import { describeError } from './machine/commands.ts';
import { planCommand } from './plan/command.ts';
import { rehearseCommand } from './rehearsal/command.ts';
import { runCommand } from './stick/command.ts';

const args = hideBin(process.argv);
try {
  await yargs(args)
    .scriptName('clawdie-install')
    .version(RELEASE.slice(1))
    .parserConfiguration({
      'duplicate-arguments-array': false,
      'dot-notation': false,
      'parse-positional-numbers': false,
    })
    .command(checkCommand)
    .command(inspectCommand)
    .command(planCommand)
    .command(rehearseCommand)
    .command(runCommand)
    .command(rollbackCommand)
    .command(bootCommands)
    .demandCommand(1, 'Name a command.')
    .strict()
    .fail(rejectUsage('clawdie-install'))
    .parseAsync();
} catch (error) {
  const { status, stream, text } = describeEnding(args, error, describeError(error));
  process[stream].write(text);
  process.exitCode = status;
}
