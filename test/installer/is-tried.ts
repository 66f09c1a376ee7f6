import { execaSync } from 'execa';
import { onTestFailed } from 'vitest';

const isFull = Boolean(process.env.CLAWDIE_FULL_SWEEP);
const SEED = readSeed(process.env.CLAWDIE_SWEEP_SEED);
const HINT = `\nTo try the same points again, set CLAWDIE_SWEEP_SEED=${SEED}.`;

/** Most changes of state are among a run's last effects. The ordinary suite has time for a fourth of those, and a twentieth of the rest. */
export const isTried = (at, count, seed = SEED) => isFull || isEvery(at >= count - 60 ? 4 : 20, at, seed);

/** For choosing among whole tests, whose names say what was tried. */
export const isInSample = (stride, at) => isFull || (at + SEED) % stride === 0;

/** A task ends in the same trial as a stick's upgrade does, whose last effects are tried more densely. */
export const isTaskTried = (at, count, seed = SEED) => isFull || isEvery(Math.ceil(count / 16), at, seed);

function isEvery(stride, at, seed) {
  onTestFailed(({ task }) => {
    for (const error of task.result.errors) if (!error.message.endsWith(HINT)) error.message += HINT;
  });
  return (at + seed) % stride === 0;
}

/** Without a given seed, each commit has its own. So the points move, and yet a commit that has passed passes again. */
export function readSeed(given) {
  if (/^\d{1,15}$/.test(given)) return Number(given);
  if (given) throw new Error(`CLAWDIE_SWEEP_SEED must be a whole number, not "${given}".`);
  const { stdout = '' } = execaSync('git', ['rev-parse', '--verify', 'HEAD'], {
    cwd: import.meta.dirname,
    reject: false,
  });
  return Number.parseInt(stdout.slice(0, 6), 16) || 0;
}
