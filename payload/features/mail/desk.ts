import type { ToolContext } from '../../ports/feature.ts';
import type { Account } from './mail-store.ts';
import type { Needs } from './needs.ts';

/** What each of the tools works with. */
export interface Desk extends ToolContext<Needs> {
  mailAccount: Account;
}
