import type { CommandModule } from 'yargs';
import { JSON_FLAG } from '../../contract/command-line.ts';
import type { NodeOptions } from './add-node.ts';

export const nodeCommand: CommandModule<object, NodeOptions> = {
  command: 'node <name> <address>',
  describe: "Add a computer on which an agent's commands can run",
  builder: (yargs) =>
    yargs
      .positional('name', { type: 'string', demandOption: true, describe: 'What tools.exec.node calls it' })
      .positional('address', { type: 'string', demandOption: true, describe: 'USER@HOST or USER@HOST:PORT' })
      .options({
        fingerprint: { type: 'string', requiresArg: true, describe: "Its host key's fingerprint, as in SHA256:…" },
        json: JSON_FLAG,
      }),
  handler: async (options) => (await import('./add-node.ts')).addNode(options),
};
