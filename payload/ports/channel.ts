import type { Logger } from '../base/logger.ts';
import type { LoadedConfig } from '../config/load.ts';
import type { Secrets } from '../config/load-secrets.ts';
import type { Address } from '../store/address.ts';
import type { Attachment, Request } from '../store/inbox.ts';
import type { TextContent } from '../store/outbox.ts';

/** What is known of a chat service without loading its library. */
export interface ChannelKind {
  /** Its key under `channels` in clawdie.json. */
  name: keyof LoadedConfig['config']['channels'];
  label: string;
  /** The setting that names the operator. */
  operatorSetting: string;
  /** Whether the operator means to use it, so that a problem is worth a warning. */
  isWanted(settings: LoadedConfig): boolean;
  /** Why it cannot be used, and the fix. */
  findProblem(context: ChannelContext): string | undefined;
  findOperator(settings: LoadedConfig): Address | undefined;
  /** The user ids that the settings name. */
  listUsers(settings: LoadedConfig): { operator: string | undefined; others: string[] };
  /** The id of the private chat with a user. */
  findPrivateChat(userId: string): string;
  /** The address of its API. */
  findServer(env: LoadedConfig['env']): string;
  /** Its token, or whatever else changes when it must connect anew. */
  findCredential(context: ChannelContext): string | undefined;
  /** A second connection would end the gateway's, so a command leaves its messages in the outbox. */
  hasOneConnection?: boolean;
  /** How `--to` names one of its chats. */
  targetForm: string;
  readTarget(text: string): { address: Address; isGroup: boolean } | undefined;
  /** Contacts nothing yet. */
  open(context: ChannelContext): Promise<Channel>;
}

/** It holds no database, since a channel must be able to tell of that one's failure. */
export interface ChannelContext extends LoadedConfig {
  secrets: Secrets;
  log: Logger;
  stopping: AbortSignal;
}

/** A chat service. The queue knows channels only through this. */
export interface Channel {
  blockStreaming?: boolean;
  /** Without them, the command of each button is added to the text. */
  hasButtons: boolean;
  /** The service's own limits for a file. */
  maxDownloadBytes: number;
  maxUploadBytes: number;
  /** Until the gateway stops, hands over what is said to the assistant, whoever says it. A tap is a typed command. */
  listen(listener: Listener): Promise<void>;
  /** One function for each message that the content needs. Each throws a SendError. `uniqueId` outlives a crash. */
  prepare(address: Address, content: Outbound, uniqueId?: string): Promise<(() => Promise<void>)[]>;
  /** Whether the service answers a trivial request. If it does, a failing message is itself at fault. */
  isReachable(): Promise<boolean>;
  showTyping(address: Address): void;
  /** Deletes what a person wrote, if the service lets a bot do that. */
  deleteMessage?(address: Address, messageId: string): Promise<void>;
  /** A link that has whoever opens it send `/start CODE`, if the service has such links. */
  linkToStart?(code: string): Promise<string>;
  /** Tells the service that this device is no longer linked. */
  logOut?(): Promise<void>;
  /** Throws a RangeError for a larger file. */
  download(attachment: Attachment, maxBytes: number, signal: AbortSignal): Promise<Buffer>;
}

/** The gateway, as a listening channel sees it. */
export interface Listener {
  commands: { name: string; description: string }[];
  /** If this throws, offer the messages again. Repeats are dropped. */
  receive(messages: Inbound[]): Promise<void>;
  /** `isUnreachable`: the network or the service is down, which says nothing of the settings. */
  report(state: ChannelStatus['state'], detail: string, isUnreachable?: boolean): void;
  /** Once for each key, and on another channel if the operator has one. */
  warnOperator(text: string, key: string): Promise<void>;
  /** The user ids of the household on this channel. */
  listUsers(): Promise<string[]>;
  moveChat(fromId: string, toId: string): Promise<void>;
  /** The id that a chat had before it moved. */
  findFormerId(chatId: string): Promise<string | undefined>;
  /** One small value of the channel's own, which outlives the process. */
  recall<Value>(): Promise<Value | undefined>;
  remember(value: unknown): Promise<void>;
}

export interface Inbound extends Pick<Request, 'text' | 'quote' | 'verbatim' | 'part' | 'messageId' | 'isEdit'> {
  /** The same when the service delivers the message again. */
  idempotencyKey: string;
  deliverTo: Address;
  isGroup: boolean;
  sender: { id: string; name: string };
  attachments: Attachment[];
}

export type Outbound = TextContent | { file: { name: string; bytes: Buffer; isSpeech?: boolean } };

export class SendError extends Error {
  /** `later`: an outage or a rate limit. `chat`: that chat takes nothing. `never`: not this message. */
  readonly retry: 'later' | 'chat' | 'never';
  readonly afterMs: number | undefined;
  /** The chat's new id. */
  readonly movedTo: string | undefined;

  constructor(message: string, retry: SendError['retry'], advice: { afterMs?: number; movedTo?: string } = {}) {
    super(message);
    this.retry = retry;
    this.afterMs = advice.afterMs;
    this.movedTo = advice.movedTo;
  }
}

export interface ChannelStatus {
  name: string;
  /** `off`: not configured, offline, or no gateway is running. `failed`: needs the operator, as a bad token does. */
  state: 'off' | 'starting' | 'ok' | 'degraded' | 'failed';
  detail: string;
  /** While the operator has never written: the user id of the last stranger who wrote in private. */
  stranger?: string;
  /** It is `degraded` because the network or the service is down. */
  isUnreachable?: boolean;
}
