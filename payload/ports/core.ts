import type { EventEmitter } from 'node:events';
import type { Redactor } from '../base/redactor.ts';
import type { Secrets } from '../config/load-secrets.ts';
import type { Address } from '../store/address.ts';
import type { Queryable } from '../store/database/database.ts';
import type { OpenDatabase } from '../store/database/open-database.ts';
import type { Channel, ChannelStatus } from './channel.ts';
import type { ChatMove, Delivery, FollowsChats } from './delivery.ts';
import type { Answered, Feature, Services, ToolContext } from './feature.ts';
import type { Tool } from './tool.ts';

/** What the gateway's own parts share: the features' services, and more. */
export interface Core extends Services, Delivery {
  db: OpenDatabase;
  features: (Feature & FollowsChats)[];
  hooks: Hooks;
  secrets: Secrets;
  redactor: Redactor;
  migrations: number;
  /** Set within a turn or a command, where there is a list of agents. */
  agentId?: string;
  /** Only those that are connected in this process. */
  channels: Map<string, Channel>;
  connections: Map<string, ChannelStatus>;
  /** In a gateway that is online: connects each channel anew whose credential or address has changed. */
  reconnectChannels?(): Promise<void>;
  outage: Outage;
  /** By ticket: secrets on their way from a message to the feature that takes them. */
  heldSecrets: Map<string, string>;
  /** The turn that runs in each session. */
  running: Map<string, AbortController>;
  /** What the turn in each session has not recorded yet. */
  drafts: Map<string, Draft>;
  /** Only hints, to save waiting for the next sweep. The truth is in the database. */
  events: EventEmitter<{
    received: [sessionKey: string];
    posted: [address: Address];
    finished: [];
    progress: [Progress];
  }>;
  stopping: AbortSignal;
}

export interface Draft {
  /** The message that the model is writing. */
  readText(): string;
  /** The tool call that is running. */
  readTool(): string;
}

/** A step of the turn that answers the inbox's row `id`. */
export interface Progress {
  sessionKey: string;
  id: string;
  draft: Draft;
  step: { is: 'start' | 'text' } | ({ is: 'tool'; phase: 'start' | 'result' } & Record<string, unknown>);
}

/** The members of `Core` with these names. A part asks for those that it uses, as a feature does with `Using`. */
export type Handed<Name extends keyof Core> = Pick<Core, Name>;

/** Each asks every feature that has the hook of that name, so the caller needs neither the features nor their services. */
export interface Hooks {
  gateModelCall(payer: string): Promise<string | undefined>;
  afterModelCall(payer: string): Promise<void>;
  afterAnswer(answered: Answered): Promise<void>;
  dropsMemory(text: string): boolean;
  offerTools(context: Omit<ToolContext, 'services'>, ofAgent?: Pick<Services, 'config' | 'env'>): Promise<Tool[]>;
  moveChat(transaction: Queryable, move: ChatMove): Promise<void>;
}

/** What is kept in memory while the database cannot be written. */
interface Outage {
  failure?: { error: unknown; at: number };
  /** Whether the operator knows. */
  isTold?: boolean;
  /** Notices that went out past the outbox. */
  unrecorded: { address: Address; text: string; key?: string }[];
}

/** The gateway holds this for as long as it runs. */
export const GATEWAY_LOCK = 'gateway';

/** Held by whichever process runs a turn in the session. */
export function sessionLock(sessionKey: string): string {
  return `session:${sessionKey}`;
}

/** What it takes to queue a message for a chat, and to outlast an outage of the database. */
export type ForPosting =
  | 'config'
  | 'env'
  | 'paths'
  | 'db'
  | 'log'
  | 'redact'
  | 'stopping'
  | 'channels'
  | 'outage'
  | 'events'
  | 'notifyOperator';

/** What it takes to call a model within the budget. */
export type ForModels =
  'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'secrets' | 'redact' | 'stopping' | 'hooks' | 'notifyOperator';
