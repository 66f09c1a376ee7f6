import type { Using } from '../../ports/feature.ts';

export type Needs = Using<'config' | 'env' | 'db' | 'vault' | 'redact'>;
