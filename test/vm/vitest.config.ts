import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const HOUR = 3_600_000;

export default defineConfig({
  test: {
    root: fileURLToPath(new URL('../..', import.meta.url)),
    include: ['test/vm/**/*.test.ts'],
    globalSetup: ['test/vm/harness/global-setup.ts'],
    setupFiles: ['test/vm/harness/file-setup.ts'],
    // One emulated machine keeps two cores busy.
    fileParallelism: false,
    pool: 'forks',
    reporters: ['verbose'],
    testTimeout: HOUR,
    hookTimeout: HOUR,
  },
});
