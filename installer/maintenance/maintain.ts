import { parseJson } from '../../contract/parse-json.ts';
import { ACCOUNTS, DATASETS } from '../../contract/paths.ts';
import { PULSE_SOCKET, parsePulse } from '../../contract/pulse.ts';
import type { Given } from '../../contract/settings/keys.ts';
import { hasPatches, readUpdateMode } from '../../contract/update-status.ts';
import { describeError, must } from '../machine/commands.ts';
import { workAlone } from '../machine/lock.ts';
import type { Machine } from '../machine/machine.ts';
import { readRecord, valuesOf } from '../settings/record.ts';
import { readUpdateStatus } from '../state/update-status.ts';
import { unlockFromSticks } from '../stick/unlock.ts';
import { isEncrypted } from '../storage/encryption.ts';
import { notifyOperator } from '../summary/save-summary.ts';
import type { Summary } from '../summary/summary.ts';
import { checkpoint } from '../trial/confirm.ts';
import { openInstall, type Running } from '../trial/open-install.ts';
import { adoptEdits, hasEdits } from '../trial/put-in-force.ts';
import { note, readLogbook } from './logbook.ts';
import { type Chore, type Facts, isNight, listDue, ROUND, SCHEDULE, since } from './schedule.ts';
import { findBackupStatus } from './serve-backup.ts';
import { tellOfSilence } from './tell-operator.ts';
import { upkeep } from './upkeep.ts';

interface Round extends Facts {
  machine: Machine;
  running: Running;
  settings: Given;
}

const WEEK = 7 * 24 * 60;

/** The chore could not have the lock, and so has not begun. */
class Busy extends Error {}

const WORK: Record<Chore, (round: Round) => Promise<unknown>> = {
  watch,
  adopt: ({ machine }) =>
    workAlone(
      machine,
      () => adoptEdits(machine),
      async () => {},
    ),
  upkeep: ({ machine }) => upkeep(machine),
  notice: ({ machine, settings }) => tellOfSilence(machine, settings),
  backup: ({ machine }) => must(machine, ['nice', 'clawdie-install', 'backup', '--if-due'], { onLine: machine.say }),
  checkpoint: ({ machine }) => checkpoint(machine),
  check,
  patch,
  retry: (round) => patchAndRestart(round),
  move: (round) => patchAndRestart(round, '--freebsd'),
  restart,
  scrub,
};

/** One round of the schedule. A chore that fails holds up no other. */
export async function maintain(machine: Machine): Promise<void> {
  const running = await openInstall(machine);
  let round = await look(running);
  for (const chore of Object.keys(SCHEDULE) as Chore[]) {
    if (!listDue(round).includes(chore)) continue;
    await perform(chore, round).catch((error) => machine.say(`Clawdie: ${chore} failed: ${describeError(error)}`));
    round = await look(running);
  }
}

/** One that must rest does not begin unless that can be noted. The others run in a full pool too. */
async function perform(chore: Chore, round: Round): Promise<unknown> {
  const { machine, logbook } = round;
  if (SCHEDULE[chore].rest === 0) return WORK[chore](round);
  await note(machine, ({ begun }) => ({ begun: { ...begun, [chore]: Date.now() } }));
  try {
    await WORK[chore](round);
  } catch (error) {
    if (!(error instanceof Busy)) throw error;
    return note(machine, ({ begun }) => ({ begun: { ...begun, [chore]: logbook.begun[chore] } }));
  }
  return note(machine, ({ done }) => ({ done: { ...done, [chore]: Date.now() } }));
}

async function look(running: Running): Promise<Round> {
  const { machine } = running;
  const reading = await readRecord(running, '');
  const settings = valuesOf(reading.record);
  const ask = ['/usr/bin/nc', '-dU', '-w', '20', `${DATASETS.agent}/${PULSE_SOCKET}`];
  const answer = await machine.run(['jexec', '-l', '-U', ACCOUNTS.agent.name, 'agent', ...ask], { timeoutMs: 30_000 });
  return {
    ...{ machine, running, settings },
    pulse: parsePulse(answer.stdout),
    mode: readUpdateMode(settings),
    logbook: await readLogbook(machine),
    updates: await readUpdateStatus(running),
    backup: await findBackupStatus(running),
    hasEdits: await hasEdits(running, reading),
    isLocked: (await machine.files.kind('/var/run/clawdie-backup.lock')) !== undefined,
    now: new Date(),
  };
}

function watch({ machine, pulse, updates, now }: Round): Promise<void> {
  // A gateway that crashes soon after each start may still answer now and then.
  const isUp = pulse !== undefined && pulse.upSeconds >= 60;
  return note(machine, ({ missed, waitingSince = now.getTime() }) => {
    const earlier = missed && since(missed.at, now) < 3 * ROUND ? missed.rounds : 0;
    return {
      missed: isUp ? undefined : { rounds: earlier + 1, at: now.getTime() },
      waitingSince: hasPatches(updates.waiting) ? waitingSince : undefined,
    };
  });
}

async function check({ machine, updates }: Round): Promise<void> {
  if ((await runUpdate(machine, ['--check'])).outcome !== 'unchanged') return;
  // A new install lacks every patch since its image was made, so these are overdue at once.
  if (!updates.checkedAt && !updates.lastResult) await note(machine, () => ({ waitingSince: 0 }));
}

async function patch(round: Round, ...flags: string[]): Promise<void> {
  const { machine, running } = round;
  if (await wouldStayLocked(round)) return;
  const { outcome } = await runUpdate(machine, [...flags, '--unattended', '--no-restart']);
  const prepared = outcome === 'upgraded' ? (await readUpdateStatus(running)).lastResult?.at : undefined;
  await note(machine, () => ({ prepared, waitingSince: undefined }));
}

/** The last restart may be only minutes old. */
async function patchAndRestart(round: Round, ...flags: string[]): Promise<void> {
  await patch(round, ...flags);
  await note(round.machine, ({ begun }) => ({ begun: { ...begun, restart: undefined } }));
}

async function restart(round: Round): Promise<void> {
  const { machine, running, pulse } = round;
  if (await wouldStayLocked(round)) return;
  if (pulse && !isNight(round)) {
    const text = 'Security updates are ready. I am restarting, and will be back in a few minutes.';
    // The gateway looks for notices every three seconds.
    await notifyOperator(running, 'upgrade', text).then(() => machine.sleep(15), machine.say);
  }
  await must(machine, ['shutdown', '-r', 'now']);
}

/** An encrypted machine without its stick would not come back from a restart, so its owner is asked, once a week. */
async function wouldStayLocked({ machine, running, logbook, now }: Round): Promise<boolean> {
  if (!isEncrypted(running)) return false;
  if ((await unlockFromSticks(machine, running.dataset, { onlyTry: true })) === 'unlocked') return false;
  if (since(logbook.done.askedForStick, now) >= WEEK) {
    const text =
      "Security updates are waiting. I don't restart by myself while my stick is out, because I would then wait for the encryption password. Send /update when you are near the machine, or put the stick in.";
    await notifyOperator(running, 'upgrade', text);
    await note(machine, ({ done }) => ({ done: { ...done, askedForStick: now.getTime() } }));
  }
  return true;
}

/** The owner's own pools are scrubbed too, if they can be. */
async function scrub({ machine, running: { pool } }: Round): Promise<void> {
  await must(machine, ['zpool', 'scrub', pool]);
  const pools = (await must(machine, ['zpool', 'get', '-Hp', '-o', 'name', 'guid'])).split('\n');
  for (const other of pools.filter((name) => name && name !== pool)) await machine.run(['zpool', 'scrub', other]);
}

/** The command itself records its result, and leaves a notice of a failure for the gateway to send. */
async function runUpdate(machine: Machine, flags: string[]): Promise<Summary> {
  const { stdout, stderr } = await machine.run(['clawdie-install', 'update', ...flags, '--json']);
  const summary = parseJson(stdout) as Summary | undefined;
  if (summary?.code === 'busy') throw new Busy();
  if (!summary) throw new Error(stderr.slice(-600));
  machine.say(summary.message);
  return summary;
}
