import { createHash } from 'node:crypto';
import type { ChannelKind, ChannelStatus } from '../../ports/channel.ts';
import { GATEWAY_LOCK, type Handed } from '../../ports/core.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { findKind, listExpectedKinds } from './kinds.ts';

type Needs = Handed<
  'mode' | 'config' | 'env' | 'paths' | 'db' | 'log' | 'secrets' | 'stopping' | 'channels' | 'connections'
>;

const STATE_KEY = 'channels';

/** `mark` is that of the settings with which the gateway runs the channel. */
type Published = ChannelStatus & { mark?: string };

/** Another command sees what the running gateway last published. */
export async function readChannelStatus(core: Needs): Promise<ChannelStatus[]> {
  if (core.mode === 'live' || core.mode === 'offline') return ownStatus(core);
  const published = (await readPublished(core))?.map(({ mark: _, ...status }) => status);
  return (
    published ?? listExpectedKinds(core).map(({ name }) => ({ name, state: 'off', detail: 'No gateway is running.' }))
  );
}

/** Undefined unless a gateway is running, and has the settings for this channel that the caller has read. */
export async function readCurrentStatus(core: Needs, kind: ChannelKind): Promise<ChannelStatus | undefined> {
  return (await readPublished(core))?.find(({ name, mark }) => name === kind.name && mark === markSettings(core, kind));
}

/** Changes with the channel's token, address and operator, and gives none of them away. */
export function markSettings(core: Needs, kind: ChannelKind): string {
  const settings = [kind.findCredential(core), kind.findServer(core.env), kind.findOperator(core)];
  return createHash('sha256').update(JSON.stringify(settings)).digest('hex').slice(0, 8);
}

export async function publishChannelStatus(core: Needs): Promise<void> {
  const mark = (name: string) => markSettings(core, findKind(name) as ChannelKind);
  await publish(
    core,
    ownStatus(core).map((status) => ({ ...status, mark: mark(status.name) })),
  );
}

export function withdrawChannelStatus(core: Needs): Promise<void> {
  return publish(core, null);
}

async function publish({ db, log }: Needs, statuses: Published[] | null): Promise<void> {
  await writeState(db, STATE_KEY, statuses).catch((error) => log.debug('Cannot publish the channel status', error));
}

async function readPublished({ db }: Needs): Promise<Published[] | undefined> {
  return ((await db.locks.isHeld(GATEWAY_LOCK)) && (await readState<Published[] | null>(db, STATE_KEY))) || undefined;
}

function ownStatus(core: Needs): ChannelStatus[] {
  return listExpectedKinds(core).map(({ name, findProblem }) => {
    if (core.channels.has(name))
      return core.connections.get(name) ?? { name, state: 'starting', detail: 'Connecting.' };
    return { name, state: 'off', detail: findProblem(core) ?? 'The gateway runs with --offline.' };
  });
}
