import { setTimeout as sleep } from 'node:timers/promises';

export async function time(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
}

export function compare(measure, target, ours, theirs, unit) {
  return { measure, target, ratio: ours / theirs, detail: `${ours.toFixed(1)} against ${theirs.toFixed(1)} ${unit}` };
}

/** The two take turns, so that the machine's other work weighs on both alike. */
export async function takeTurns(rounds, ours, theirs) {
  const results = [[], []];
  for (let round = 0; round < rounds; round++) {
    results[0].push(await ours());
    results[1].push(await theirs());
  }
  return results;
}

/** Gives the median of each of the two sides. */
export async function measureByTurns(sides, rounds, measure) {
  const turns = sides.map((side) => {
    let round = 0;
    return () => measure(side, round++).finally(() => sleep(10));
  });
  return (await takeTurns(rounds, ...turns)).map((values) => percentile(values, 0.5));
}

export async function compareMedians(measure, target, ours, theirs, rounds) {
  const times = await takeTurns(
    rounds,
    () => time(ours),
    () => time(theirs),
  );
  return compare(measure, target, percentile(times[0], 0.5), percentile(times[1], 0.5), 'ms');
}

export function makeRandom(seed) {
  return () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
}
