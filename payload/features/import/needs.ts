import type { Using } from '../../ports/feature.ts';
import type { When } from '../../ports/tasks.ts';
import type { Queryable } from '../../store/database/database.ts';

export type Needs = Using<'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'redact' | 'notifyOperator'> & {
  /** Throws for a task that cannot be made. The result makes it, for the operator. */
  prepareTask(task: When & { prompt: string; sessionKey: string }): Promise<(db: Queryable) => Promise<unknown>>;
};
