import { resolve } from 'node:path';
import { type ExitStatus, UserError } from '../../contract/exit-status.ts';
import { formatProblem } from '../../contract/settings/read-intent.ts';
import { must } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import type { ImageHost } from '../operations/on-machine/upgrade-machine.ts';
import { operate } from '../operations/operate.ts';
import { loadIntent } from '../settings/check/load-intent.ts';
import { awaitsTrial, exitStatusOf, renderSummary, type Summary } from '../summary/summary.ts';
import { openThisMachine } from './this-machine.ts';

interface SharedOptions {
  restart: boolean;
  dir?: string;
  start: boolean;
  json: boolean;
}

export interface UpdateOptions extends SharedOptions {
  check: boolean;
  from?: string;
  unattended: boolean;
  freebsd: boolean;
  online: boolean;
}

export interface ApplyOptions extends SharedOptions {
  setup: string;
  'system-env'?: string;
}

export function runUpdate(options: UpdateOptions): Promise<ExitStatus> {
  const { check, from, unattended, freebsd } = options;
  const askForRelease = options.dir === undefined || options.online;
  const isUrl = /^[a-z]+:\/\//i.test(from ?? '');
  if (from === '') throw new UserError('--from is empty. Name an image, or leave the flag out.');
  if (isUrl && !askForRelease) throw new UserError('A rehearsal contacts no server unless you add --online.');
  // The working folder is about to change.
  const image = isUrl || !from ? from : resolve(from);
  return runOnMachine('update', options, (machine, host) => {
    if (image) return operate(machine, 'upgrade', { from: image, host });
    return operate(machine, check ? 'check' : 'update', { askForRelease, unattended, freebsd });
  });
}

export function runApply(options: ApplyOptions): Promise<ExitStatus> {
  const intent = loadIntent({ setup: options.setup, systemEnv: options['system-env'] });
  const unread = !intent.files.setup || (options['system-env'] !== undefined && !intent.files.system);
  if (unread) throw new UserError(intent.errors.map(formatProblem).join('\n'));
  return runOnMachine('apply', options, (machine) => operate(machine, 'apply', intent), intent.given.TIMEZONE);
}

/** The release that calls this holds the lock, tells the operator and restarts. */
export async function runImageInstaller(media: string): Promise<ExitStatus> {
  const { IMAGE_COMMAND, upgradeFromMedia } = await import('../operations/on-machine/upgrade-machine.ts');
  const summary = await upgradeFromMedia(await openThisMachine(IMAGE_COMMAND), media);
  console.log(JSON.stringify(summary));
  return exitStatusOf(summary);
}

async function runOnMachine(
  command: string,
  options: SharedOptions,
  task: (machine: Machine, host?: ImageHost) => Promise<Summary>,
  zone?: string,
): Promise<ExitStatus> {
  const { dir, json } = options;
  const show = (summary: Summary, more = {}): void =>
    console.log(json ? JSON.stringify({ ...summary, ...more }, null, 2) : `\n${renderSummary(summary)}`);

  if (dir !== undefined) {
    const { rehearseTask } = await import('../rehearsal/rehearse-task.ts');
    const summary = await rehearseTask(dir, { ...options, zone }, task);
    show(summary, { rehearsal: true });
    return exitStatusOf(summary);
  }
  const machine = await openThisMachine(command, { quiet: json });
  const summary = await task(machine);
  if (awaitsTrial(summary) && !options.restart)
    summary.notes.push('The trial begins at the next restart: sudo shutdown -r now');
  show(summary);
  if (awaitsTrial(summary) && options.restart) await must(machine, ['shutdown', '-r', 'now']);
  return exitStatusOf(summary);
}
