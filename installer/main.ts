import yargs from 'yargs';
import { hideBin } from 'yargs/helpers';
import { EXIT, UserError } from '../contract/exit-status.ts';
import { RELEASE } from '../contract/release.ts';
import { checkCommand } from './check/command.ts';
import { inspectCommand } from './inspect/command.ts';
import { bootCommands, rollbackCommand } from './installed/commands.ts';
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
    .fail((message, error) => {
      throw message ? new UserError(`${message}\nSee clawdie-install --help.`) : error;
    })
    .parseAsync();
} catch (error) {
  const message = error instanceof Error ? error.message : String(error);
  if (args.includes('--json')) console.log(JSON.stringify({ ok: false, message }));
  else console.error(message);
  process.exitCode = error instanceof UserError ? error.status : EXIT.failed;
}
