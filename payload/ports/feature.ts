import type { Env, Paths } from '../base/environment.ts';
import type { Logger } from '../base/logger.ts';
import type { Config } from '../config/schema/index.ts';
import type { Household } from '../people/household.ts';
import type { Actor } from '../people/person.ts';
import type { Right } from '../people/rights.ts';
import type { Address } from '../store/address.ts';
import type { Database, Migration, Queryable } from '../store/database/database.ts';
import type { Request, TurnResult, TurnSource } from '../store/inbox.ts';
import type { TableRules } from '../store/memory/table-rules.ts';
import type { Question } from '../store/people/questions.ts';
import type { Session } from '../store/sessions/session-store.ts';
import type { TranscriptEntry } from '../store/sessions/transcript.ts';
import type { Vault } from '../store/vault.ts';
import type { ChannelStatus } from './channel.ts';
import type { Delivery, FollowsChats, Reply, TurnExtras } from './delivery.ts';
import type { Tool } from './tool.ts';

/** A part of the payload that plugs into the gateway. `Handed` is the part of `Services` that it uses. */
export interface Feature<Handed = Services> extends FollowsChats {
  name: string;
  migrations?: Migration[];
  /** What `/forget` does to each table that the migrations make. */
  forgets?: TableRules;
  /** Slash commands. They cost no model call, and are answered even while a turn runs. */
  commands?: ChatCommand<Handed>[];
  /** Sees a person's free text before the model does. A reply ends the matter; undefined passes it on. */
  intercept?(text: string, context: ChatContext<Handed>): Promise<Reply | undefined>;
  /** True leaves MEMORY.md and the daily notes out of the prompt that answers this text. */
  dropsMemory?(text: string): boolean;
  tools?(context: ToolContext<Handed>): Tool[] | Promise<Tool[]>;
  /** By kind of question: acts on an answer that `/answer` has accepted. */
  answers?: Record<string, (question: Question<never>, context: ChatContext<Handed>) => Promise<Reply>>;
  /** By kind of question: gets the message that followed `askForSecret`. */
  takesSecrets?: Record<
    string,
    (secret: string, question: Question<never>, context: ChatContext<Handed>) => Promise<Reply>
  >;
  /** A secret that it could use, in a chat message that nobody asked for. The message is deleted from the chat. */
  findPasted?(text: string): string | undefined;
  /** Offers to use that secret. */
  takePasted?(secret: string, context: ChatContext<Handed>): Promise<Reply>;
  /** In the transaction that removes a person, or makes their things another's. */
  followPerson?(transaction: Queryable, change: PersonChange, services: Handed): Promise<void>;
  /** Asked before every model call, with the id of whoever pays. A string refuses the call, and is shown as the reason. */
  gateModelCall?(services: Handed, payer: string): Promise<string | undefined>;
  /** Called once a model call is in `model_usage`. */
  afterModelCall?(services: Handed, payer: string): Promise<void>;
  /** Called once the answer to a person's messages is on its way to their chat. The session's next turn waits for it. */
  afterAnswer?(services: Handed, answered: Answered): Promise<void>;
  /** Shown by `clawdie health`. Must need no internet. */
  healthWarnings?(services: Handed): Promise<string[]>;
  /** It is stopped and started again when one of these variables changes. Read any other from `env` at each use. */
  restartsFor?: string[];
  /** Called in the modes `live`, `offline` and `health`. Fire schedules only when `live`. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a feature with nothing to stop returns nothing
  start?(services: Handed): Promise<Started | void>;
  stop?(services: Handed): Promise<void>;
}

export interface Answered {
  requests: Request[];
  text: string;
  personId: string;
  sessionKey: string;
  chat: Address;
}

export type PersonChange = { id: string } & ({ kind: 'removed' | 'erased' } | { kind: 'merged'; intoId: string });

/** The services with these names. */
export type Using<Name extends keyof Services> = Pick<Services, Name>;

export interface Started {
  /** Where the feature listens, for `--ready-json`. */
  url?: string;
  /** Called when these variables of `.env` have changed, and none of them is in `restartsFor`. Must be safe to repeat. */
  follow?(changed: string[]): Promise<void>;
  stop?(): Promise<void>;
}

export interface ChatCommand<Handed = Services> {
  /** Without the slash. */
  name: string;
  description: string;
  /** Nobody without this right can use it, or finds it in `/help`. */
  needs?: Right;
  /** If true, the message is deleted from the chat, and only `run` sees the argument. */
  isSecret?(argument: string): boolean;
  /** If true of a message that is no command, all of it is this command's secret argument. */
  claimsSecret?(text: string): boolean;
  /** It also runs as the caption of a file, which any other command leaves to the model. */
  takesFile?: boolean;
  run(argument: string, context: ChatContext<Handed>): Promise<Reply>;
}

export interface ChatContext<Handed = Services> {
  services: Handed;
  actor: Actor;
  sessionKey: string;
  /** Absent when the message came from the dashboard or the command line. */
  chat?: Address;
  /** For a command that `takesFile`: fetches the one that came with it. */
  file?(maxBytes: number): Promise<Buffer>;
}

export interface ToolContext<Handed = Services> extends ChatContext<Handed> {
  /** This session's working folder, and the worker jail's account that owns it. */
  workspace: string;
  account?: number;
  /** Only in a turn that answers a message in a chat: sends this once the answer has gone. */
  sendAfterAnswer?(reply: Reply): void;
  source: TurnSource;
  /** Whether the session has been shown a stranger's text by now. */
  isWary(): boolean;
}

export type { Reply };

export interface TurnRequest extends TurnExtras {
  /** Default: the main session. */
  sessionKey?: string;
  text: string;
  /** Only `chat`, `dashboard` and `cli` may use slash commands and intercepts, and only they extend a session. */
  source: TurnSource;
  /** Where the reply is sent. Default: nowhere. */
  deliverTo?: Address | 'operator';
  /** A second request with the same key is not run again. */
  idempotencyKey?: string;
}

/**
 * What a feature may use. Usage is in the table `model_usage`: at timestamptz, session_key, session_id, source,
 * provider, model, input_tokens, output_tokens, cache_read_tokens, cache_write_tokens (integer),
 * cost_usd (double precision), ok (boolean). `usage_quarters` (at, usd, tokens, calls) holds its sums by quarter hour.
 */
export interface Services extends Delivery {
  /** `command` is a one-off command, such as `clawdie agent`, beside a gateway or without one. */
  mode: 'live' | 'offline' | 'health' | 'command';
  config: Config;
  env: Env;
  paths: Paths;
  db: Database;
  log: Logger;
  vault: Vault;
  /** Replaces every known secret in the text. */
  redact(text: string): string;
  /** Durable: it is sent once Telegram can be reached. A key that was used before sends nothing. */
  notifyOperator(reply: Reply, idempotencyKey?: string): Promise<void>;
  /** Durable: returns once the request is stored. The id is for `findTurn`. */
  enqueueTurn(request: TurnRequest): Promise<{ id: string; duplicate: boolean }>;
  /** `pending` until the turn has ended; undefined for an unknown id. */
  findTurn(id: string): Promise<TurnResult | 'pending' | undefined>;
  /** Enqueues, and waits for the result. */
  runTurn(request: TurnRequest): Promise<TurnResult>;
  /** Read anew each time, since a command may have let someone in. */
  readHousehold(): Promise<Household>;
  /** Those that the owner may see, newest first. */
  listSessions(owner: string, limit?: number): Promise<Session[]>;
  /** The last `limit` entries, oldest first. Empty for an unknown id. */
  readTranscript(sessionId: string, limit?: number): Promise<TranscriptEntry[]>;
  channelStatus(): Promise<ChannelStatus[]>;
}
