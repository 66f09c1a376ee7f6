import type { Argv, CommandModule } from 'yargs';
import { JSON_FLAG } from '../../../contract/command-line.ts';
import type { BrowserWish } from './drive.ts';

const text = { type: 'string', demandOption: true } as const;

const step = (command: string, describe: string | false, builder = (yargs: Argv) => yargs): CommandModule => ({
  ...{ command, describe, builder },
  handler: async (options) =>
    (await import('./drive.ts')).driveBrowser({ ...options, action: options._[1] } as BrowserWish),
});

export const browserCommand: CommandModule = {
  command: 'browser',
  describe: "Drive the assistant's browser, in a tab of your own",
  builder: (yargs) =>
    yargs
      .option('json', JSON_FLAG)
      .command([
        step('status', 'Say which browser it is, and whether it runs'),
        step('tabs', 'Name the page that is open'),
        step('open <url>', 'Open a page, and print its outline', (own) => own.positional('url', text)),
        step('snapshot', 'Print the outline of the page', (own) => own.option('format', { choices: ['ai'] })),
        step('click <ref>', 'Click what has this number in the outline', (own) => own.positional('ref', text)),
        step('screenshot [tab]', 'Save a picture of the page in the workspace', (own) =>
          own.positional('tab', { choices: [1] }),
        ),
        step('stop', 'Close the browser'),
        { command: 'serve', describe: false, handler: async () => (await import('./serve.ts')).serveBrowser() },
      ])
      .demandCommand(1, 'Name a command.'),
  handler() {},
};
