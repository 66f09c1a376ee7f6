import { workInTurn } from '../machine/lock.ts';
import type { Machine } from '../machine/machine.ts';
import { Refusal } from '../summary/refusal.ts';
import type { Summary } from '../summary/summary.ts';
import { openInstall } from '../trial/open-install.ts';
import { summarise } from './on-machine/run-task.ts';

/** Each is loaded when it is asked for, since a live change of settings has no time to load the rest. */
const COMMANDS = {
  run: async () => (await import('./from-stick/run-installer.ts')).runInstaller,
  apply: async () => (await import('./on-machine/apply-settings.ts')).applySettings,
  chat: async () => (await import('./on-machine/change-from-chat.ts')).changeFromChat,
  check: async () => (await import('./on-machine/update-machine.ts')).checkForUpdates,
  update: async () => (await import('./on-machine/update-machine.ts')).updateMachine,
  upgrade: async () => (await import('./on-machine/upgrade-machine.ts')).upgradeMachine,
  rollback: async () => (await import('./rollback.ts')).rollBack,
};

type Command = keyof typeof COMMANDS;
type Work<C extends Command> = Awaited<ReturnType<(typeof COMMANDS)[C]>>;

/**
 * How long a command waits for the lock before it refuses. The schedule often has it for a moment, which must not hold
 * up a change of settings. Whoever starts an update tells of a refusal and tries again.
 */
const PATIENCE_SECONDS: Partial<Record<Command, number>> = { run: Infinity, rollback: Infinity, apply: 180, chat: 45 };

/** The one way into an operation. */
export async function operate<C extends Command>(
  machine: Machine,
  command: C,
  request: Parameters<Work<C>>[1],
): Promise<Awaited<ReturnType<Work<C>>>> {
  const run = await COMMANDS[command]();
  const work = (): Promise<unknown> => run(machine, request as never);
  const result = workInTurn(machine, PATIENCE_SECONDS[command] ?? 0, work, () => refuseAsBusy(machine));
  return (await result) as Awaited<ReturnType<Work<C>>>;
}

async function refuseAsBusy(machine: Machine): Promise<Summary> {
  return summarise(await openInstall(machine), async () => {
    throw new Refusal('busy', 'A backup or another update is running.', 'Try again when it has ended.');
  });
}
