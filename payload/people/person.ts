import type { Env } from '../base/environment.ts';

/** The operator's id. Another person's comes from their first account, and starts with `user:`. */
export const OPERATOR = 'operator';

export type Role = 'operator' | 'member' | 'guest';

/** What the operator can give to a person, or take away. */
export const GRANTS = {
  files: 'read and write their own files',
  shell: 'run commands',
  mcp: 'use MCP tools',
  browser: 'use the browser',
  publish: 'publish sites',
  shared: "use the household's shared notes",
  message: 'send messages and reminders to the others',
  webhooks: 'let devices wake their tasks',
  model: 'choose a model',
  mail: 'connect their own mail',
  calendar: 'connect their own calendars',
  approve: 'approve their own risky actions',
  reports: 'see the reports about the machine',
  updates: 'update the machine',
} as const;

export type Grant = keyof typeof GRANTS;

export interface Account {
  channel: string;
  userId: string;
  /** Of their private chat. */
  chatId: string;
}

export interface Person {
  id: string;
  /** One word, which nobody else has. */
  name: string;
  /** False until they have written, or been given a name. */
  isNamed: boolean;
  role: Role;
  /** Where they differ from their role. */
  grants: Partial<Record<Grant, boolean>>;
  /** Unset for the machine's own. */
  timeZone?: string;
  /** Of each limit of the budget. Unset for their role's. */
  sharePercent?: number;
  /** The first gets what is sent to them unasked. */
  accounts: Account[];
}

/** Who a turn, a command or a tool call is for. */
export interface Actor {
  person: Person;
  /** Whose things it works with: the person's id or, in a group, the group's session key. */
  owner: string;
  /** The rest of the household. */
  others: Person[];
}

export function isGroup(keyOrOwner: string): boolean {
  return keyOrOwner.startsWith('group:');
}

/** Releases before there were people marked a user's memories with this, so those stay theirs. */
export function idFromAccount({ channel, chatId }: Pick<Account, 'channel' | 'chatId'>): string {
  return `user:${channel}:${chatId}`;
}

/** The ids under which the owner's memories are kept: each of a person's accounts may once have been someone of its own. */
export function listIds({ person, owner }: Pick<Actor, 'person' | 'owner'>): string[] {
  return isGroup(owner) ? [owner] : [...new Set([owner, ...person.accounts.map(idFromAccount)])];
}

export function findHome({ accounts: [first] }: Person): Pick<Account, 'channel' | 'chatId'> | undefined {
  return first && { channel: first.channel, chatId: first.chatId };
}

/** The environment with the time zone of this conversation. A group keeps the machine's. */
export function localEnv(env: Env, { person, owner }: Actor): Env {
  return person.timeZone && !isGroup(owner) ? { ...env, TIMEZONE: person.timeZone } : env;
}
