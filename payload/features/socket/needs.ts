import type { Handed } from '../../ports/core.ts';
import type { Services } from '../../ports/feature.ts';

export type Needs = Services & Handed<'db' | 'secrets' | 'redactor' | 'events' | 'running' | 'stopping'>;

/** What a client is told, with one of the protocol's codes. */
export class Rejection extends Error {
  readonly code: string;

  constructor(message: string, code: 'INVALID_REQUEST' | 'FORBIDDEN' | 'UNAVAILABLE' = 'INVALID_REQUEST') {
    super(message);
    this.code = code;
  }
}
