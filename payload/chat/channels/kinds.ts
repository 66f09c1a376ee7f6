import type { LoadedConfig } from '../../config/load.ts';
import type { Named } from '../../people/household.ts';
import type { Account } from '../../people/person.ts';
import type { Channel, ChannelContext, ChannelKind } from '../../ports/channel.ts';
import type { Address } from '../../store/address.ts';
import { discord } from './discord/kind.ts';
import { telegram } from './telegram/kind.ts';
import { whatsapp } from './whatsapp/kind.ts';

/** A new channel is a folder beside this file, a schema in config/schema/channels.ts, and an entry here. */
export const CHANNEL_KINDS: ChannelKind[] = [telegram, discord, whatsapp];

/** Each channel that can be used, by name. Nothing is contacted yet. */
export async function openChannels(context: ChannelContext): Promise<Map<string, Channel>> {
  const usable = CHANNEL_KINDS.filter((kind) => !kind.findProblem(context));
  return new Map(await Promise.all(usable.map(async (kind) => [kind.name, await kind.open(context)] as const)));
}

/** Where alerts, heartbeats and task results go: to the first channel that is in use and has an operator. */
export function findOperator(settings: LoadedConfig): Address | undefined {
  const kinds = [...CHANNEL_KINDS.filter((kind) => kind.isWanted(settings)), ...CHANNEL_KINDS];
  return kinds.map((kind) => kind.findOperator(settings)).find(Boolean);
}

export function toAccount({ name, findPrivateChat }: ChannelKind, userId: string): Account {
  return { channel: name, userId, chatId: findPrivateChat(userId) };
}

/** The accounts that the settings name. The operator's first is the one that `findOperator` gives. */
export function listNamedAccounts(settings: LoadedConfig): Named {
  const kinds = CHANNEL_KINDS.toSorted((a, b) => Number(b.isWanted(settings)) - Number(a.isWanted(settings)));
  const collect = (pick: (users: ReturnType<ChannelKind['listUsers']>) => string[]) =>
    kinds.flatMap((kind) => pick(kind.listUsers(settings)).map((userId) => toAccount(kind, userId)));
  return {
    operators: collect(({ operator }) => (operator ? [operator] : [])),
    listed: collect(({ operator, others }) => others.filter((userId) => userId !== operator)),
  };
}

/** The channels that the operator means to use. With none set up, that is the first. */
export function listExpectedKinds(settings: LoadedConfig): ChannelKind[] {
  const wanted = CHANNEL_KINDS.filter((kind) => kind.isWanted(settings));
  return wanted.length > 0 ? wanted : CHANNEL_KINDS.slice(0, 1);
}

export function findKind(name: string): ChannelKind | undefined {
  return CHANNEL_KINDS.find((kind) => kind.name === name);
}

export function describeAddress({ channel, chatId, threadId }: Address): string {
  return `${findKind(channel)?.label ?? channel} chat ${chatId}${threadId ? `, topic ${threadId}` : ''}`;
}
