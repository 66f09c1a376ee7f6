import { may } from '../../people/rights.ts';
import type { ChatContext } from '../../ports/feature.ts';
import type { SettingName } from '../../ports/settings.ts';

type Asker = Pick<ChatContext, 'actor' | 'chat'>;

/** A message that comes later is about something else. */
const PATIENCE_MS = 3 * 60_000;

let awaited: { name: SettingName; place: string; until: number } | undefined;

/** The operator's next message here is the value of this setting. Without a name, none is awaited any more. */
export function awaitValue(name: SettingName | undefined, asker: Asker): void {
  awaited = name && { name, place: placeOf(asker), until: performance.now() + PATIENCE_MS };
}

export function takeAwaited(asker: Asker): SettingName | undefined {
  if (!awaited || !may(asker.actor, 'admin') || awaited.place !== placeOf(asker)) return undefined;
  const { name, until } = awaited;
  awaited = undefined;
  return performance.now() < until ? name : undefined;
}

function placeOf({ chat }: Asker): string {
  return `${chat?.channel}:${chat?.chatId}`;
}
