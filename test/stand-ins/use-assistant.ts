import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { startAssistant } from './assistant.ts';
import { startPostgres } from './postgres.ts';

/** Gives a test file one Postgres. Each `start(options)` is a fresh assistant that is closed when its test ends. */
export function useAssistants() {
  const shared = {
    async start(options = {}) {
      const assistant = await startAssistant({ postgres: shared.postgres, ...options });
      onTestFinished(assistant.close);
      return assistant;
    },
  };
  beforeAll(async () => {
    shared.postgres = await startPostgres();
  });
  afterAll(() => shared.postgres.stop());
  return shared;
}

/** One assistant for a whole test file, whose fields appear once it has started. Much cheaper than one a test. */
export function useAssistant(options = {}) {
  const shared = {};
  beforeAll(async () => {
    shared.postgres = await startPostgres();
    Object.setPrototypeOf(shared, await startAssistant({ postgres: shared.postgres, ...options }));
  });
  afterAll(async () => {
    await shared.close?.();
    await shared.postgres.stop();
  });
  return shared;
}
