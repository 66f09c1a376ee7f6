import type { Address } from '../store/address.ts';
import type { Queryable } from '../store/database/database.ts';
import type { ApprovedCall, Attachment } from '../store/inbox.ts';
import type { ChatMove } from '../store/move-chat.ts';
import type { Button } from '../store/outbox.ts';
import type { Undelivered } from '../store/undelivered.ts';

export type { ChatMove, Undelivered };

/**
 * A string is plain text. `html` is one Telegram HTML message, and `text` the same for everywhere else. `forModel` is what
 * the model is shown of a notice, in place of its text.
 */
export type Reply = string | { text: string; html?: string; buttons?: Button[]; forModel?: string };

/** What the chat layer does for features. */
export interface Delivery {
  /**
   * Durable, and needs no model. A key that was used before sends nothing. The model is shown the text with that chat's
   * next message. What a dead address cannot take goes to the operator.
   */
  sendTo(to: Address | 'operator', reply: Reply, key?: string): Promise<void>;

  countUndelivered(): Promise<Undelivered>;
}

export interface FollowsChats {
  /** May be called more than once for one move. */
  moveChat?(transaction: Queryable, move: ChatMove): Promise<void>;
}

export interface TurnExtras {
  /** Default: the operator. */
  personId?: string;
  approved?: ApprovedCall;
  /** Set it for a prompt that a wary session wrote. */
  isWary?: boolean;
  /** An id for `openSideSession`. */
  sideSession?: string;
  /** A turn that ends without an answer sends nothing, since the caller tries again or reports it. */
  quietOnFailure?: boolean;
  /** A file that is in the workspace already has its `path`. */
  attachments?: Attachment[];
}
