import type { CommandModule } from 'yargs';
import { hostdCommand } from './hostd/command.ts';
import { publishCommand, serveSitesCommand, tenantCommand } from './publish/commands.ts';
import { reportCommand } from './reports/command.ts';
import { taskCommand } from './tasks/command.ts';

/** Apart from the features, so that parsing a command line loads none of them. */
export const operationCommands = [
  reportCommand,
  taskCommand,
  publishCommand,
  tenantCommand,
  hostdCommand,
  serveSitesCommand,
] as CommandModule[];
