import type { CommandModule } from 'yargs';
import { JSON_FLAG } from '../../../contract/command-line.ts';
import type { ImportOptions } from './import-home.ts';

export const importCommand: CommandModule<object, ImportOptions> = {
  command: 'import <from> <path>',
  describe: "Bring over another assistant's settings, files, people and tasks",
  builder: (yargs) =>
    yargs
      .positional('from', { choices: ['openclaw'], demandOption: true })
      .positional('path', { type: 'string', demandOption: true, describe: 'Its home folder, such as ~/.openclaw' })
      .options({
        yes: { type: 'boolean', default: false, describe: 'Do it. Without this, it only shows what it would do' },
        json: JSON_FLAG,
      }),
  handler: async (options) => (await import('./import-home.ts')).importHome(options),
};
