import type { Feature } from '../../ports/feature.ts';
import type { Needs } from './needs.ts';

/** The gateway's WebSocket. It is off until there is a token. */
export const socketFeature: Feature<Needs> = {
  name: 'socket',
  restartsFor: ['CLAWDIE_GATEWAY_TOKEN'],
  async start(core) {
    if (core.mode !== 'live' || !(core.config.gateway.auth.token ?? core.env.CLAWDIE_GATEWAY_TOKEN)) return;
    const { startServer } = await import('./server.ts');
    return startServer(core).catch((error) => core.log.error("The gateway's WebSocket is off", error));
  },
};
