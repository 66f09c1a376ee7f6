import type { Link } from '../../../contract/machine-status.ts';
import type { ChatContext, Using } from '../../ports/feature.ts';

export type Needs = Using<'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'redact' | 'sendTo'>;

export interface Keys {
  /** Asks the provider whether it takes this key. It calls no model. */
  tryKey(provider: string, key: string): Promise<Pick<Link, 'state' | 'detail' | 'fix'>>;
  /** From now on, calls to the provider carry this key. */
  useKey(provider: string, key: string): void;
}

export type Context = ChatContext<Needs & Keys>;
