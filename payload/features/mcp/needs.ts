import type { Handed } from '../../ports/core.ts';
import type { Using } from '../../ports/feature.ts';

export type Needs = Using<'config' | 'env' | 'paths' | 'db' | 'log' | 'vault' | 'readHousehold'> &
  Handed<'redactor' | 'stopping'>;
