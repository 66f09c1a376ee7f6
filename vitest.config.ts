import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { freshDist } from './scripts/bundle/fresh-dist.mjs';

export default defineConfig({
  plugins: [freshDist()],
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/vm/**', 'test/package/**'],
    // Many tests wait for a child process or a timer, so one more worker keeps the processors busy.
    maxWorkers: availableParallelism() + 1,
    // A worker loads the source once, not once for each file. No test may mock a module or leave its state changed.
    isolate: false,
    setupFiles: ['test/tidy-worker.ts'],
    testTimeout: process.env.CLAWDIE_FULL_SWEEP ? 1_800_000 : 180_000,
    hookTimeout: 120_000,
  },
});
