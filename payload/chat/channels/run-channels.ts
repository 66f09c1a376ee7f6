import { followSignal } from '../../base/timing.ts';
import type { ChannelKind } from '../../ports/channel.ts';
import type { Core } from '../../ports/core.ts';
import { CHANNEL_KINDS } from './kinds.ts';
import { createListener } from './listener.ts';
import { markSettings, publishChannelStatus } from './status.ts';

interface Line {
  mark: string;
  end(): void;
  listening?: Promise<void>;
}

/** The gateway's channels. Each can send once this resolves, and takes messages after `listen`. */
export async function openGatewayChannels(core: Core) {
  const lines = new Map<ChannelKind, Line>();

  async function open(kind: ChannelKind): Promise<void> {
    const { controller, release } = followSignal(core.stopping);
    controller.signal.addEventListener('abort', release);
    lines.set(kind, { mark: markSettings(core, kind), end: () => controller.abort() });
    if (!kind.findProblem(core))
      core.channels.set(kind.name, await kind.open({ ...core, stopping: controller.signal }));
  }

  function listen(kind: ChannelKind): void {
    (lines.get(kind) as Line).listening = core.channels.get(kind.name)?.listen(createListener(core, kind));
  }

  async function reconnect(): Promise<void> {
    for (const [kind, line] of [...lines]) {
      if (line.mark === markSettings(core, kind)) continue;
      line.end();
      await line.listening;
      core.channels.delete(kind.name);
      core.connections.delete(kind.name);
      await open(kind);
      await publishChannelStatus(core);
      listen(kind);
    }
  }

  await Promise.all(CHANNEL_KINDS.map(open));
  let last: Promise<unknown> = Promise.resolve();
  core.reconnectChannels = () => {
    const done = last.then(reconnect);
    last = done.catch(() => {});
    return done;
  };
  return {
    listen: () => CHANNEL_KINDS.forEach(listen),
    settled: () => Promise.all([...lines.values()].map(({ listening }) => listening)),
  };
}
