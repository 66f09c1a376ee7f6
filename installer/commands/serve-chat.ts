import { readChatChange } from '../../contract/settings/chat-change.ts';
import type { Machine } from '../machine/machine.ts';
import { operate } from '../operations/operate.ts';
import type { Summary } from '../summary/summary.ts';
import { openThisMachine } from './this-machine.ts';

/** `change-settings`. The values come as JSON on standard input, since some are secrets. */
export async function changeSettings(json: string, dir?: string): Promise<object> {
  const given = readChatChange(JSON.parse(json));
  const change = (machine: Machine): Promise<Summary> => operate(machine, 'chat', given);
  const { outcome, code, message, warnings } = await onMachine('change-settings', dir, given.TIMEZONE, change);
  return { ok: outcome === 'upgraded' || outcome === 'unchanged', code, message, warnings };
}

async function onMachine<T>(
  command: string,
  dir: string | undefined,
  zone: string | undefined,
  work: (machine: Machine) => Promise<T>,
): Promise<T> {
  if (dir === undefined) return work(await openThisMachine(command, { quiet: true }));
  const { withRunningMachine } = await import('../rehearsal/running-machine.ts');
  return withRunningMachine(dir, { online: false, start: false, zone }, ({ machine }) => work(machine));
}
