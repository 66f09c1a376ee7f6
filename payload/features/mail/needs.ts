import type { Using } from '../../ports/feature.ts';

export type Needs = Using<
  'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'vault' | 'redact' | 'sendTo' | 'readHousehold'
>;
