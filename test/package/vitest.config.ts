import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// scripts/test-package.sh installs the package and runs these.
export default defineConfig({
  test: {
    root: fileURLToPath(new URL('../..', import.meta.url)),
    include: ['test/package/*.test.ts'],
    testTimeout: 180_000,
  },
});
