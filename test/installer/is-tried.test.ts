import { expect, test } from 'vitest';
import { isTaskTried, isTried, readSeed } from './is-tried.ts';

const POINTS = Array.from({ length: 180 }, (_, at) => at);

test.for([
  [isTried, 20, 21],
  [isTaskTried, 12, 15],
])('seeds in a row try every point, and each as many (%#)', ([isChosen, seeds, each], { skip }) => {
  skip(Boolean(process.env.CLAWDIE_FULL_SWEEP), 'the full sweep has no sample');
  const samples = POINTS.slice(77, 77 + seeds).map((seed) => POINTS.filter((at) => isChosen(at, POINTS.length, seed)));
  expect(samples.map(({ length }) => length)).toEqual(Array(seeds).fill(each));
  expect(new Set(samples.flat())).toEqual(new Set(POINTS));
});

test('a seed that is given is used, and a mistyped one does not pass by trying nothing', () => {
  expect([readSeed('0'), readSeed('41')]).toEqual([0, 41]);
  expect(() => readSeed('4l')).toThrow('whole number');
});
