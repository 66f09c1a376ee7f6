import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';
import { resolveSecret } from '../../config/secrets/resolve.ts';
import type { Started } from '../../ports/feature.ts';
import { type Audience, LIMITS, serveClient } from './client.ts';
import { createMethods } from './methods.ts';
import type { Needs } from './needs.ts';
import { followRuns } from './runs.ts';

const SHORTEST_TOKEN = 16;

export async function startServer(core: Needs): Promise<Started> {
  const { auth, socketPort, allowedOrigins } = core.config.gateway;
  const given = auth.token ?? core.env.CLAWDIE_GATEWAY_TOKEN ?? '';
  const token = typeof given === 'string' ? given.trim() : await resolveSecret(given, core.config, core.env);
  core.redactor.add(token);
  if (token.length < SHORTEST_TOKEN) throw new Error(`Its token needs at least ${SHORTEST_TOKEN} characters.`);

  const audience: Audience = new Set();
  const broadcast = (event: string, payload: unknown) => {
    for (const tell of audience) tell(event, payload);
  };
  const sockets = new WebSocketServer({ noServer: true, maxPayload: LIMITS.maxPayload });
  const server = createServer((_, response) => response.writeHead(426).end('This is a WebSocket.\n'));
  server.maxConnections = 32;
  await once(server.listen(socketPort, '127.0.0.1'), 'listening');

  const runs = followRuns(core, broadcast);
  const methods = createMethods(core, runs);
  server.on('upgrade', (request, socket, head) => {
    // Any page that a browser on this computer shows could connect otherwise. Programs send no origin.
    const { origin } = request.headers;
    if (origin !== undefined && !allowedOrigins.includes(origin))
      socket.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
    else
      sockets.handleUpgrade(request, socket, head, (client) => serveClient(core, client, { token, methods, audience }));
  });
  const ticking = setInterval(() => broadcast('tick', { ts: Date.now() }), LIMITS.tickIntervalMs);
  return {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      clearInterval(ticking);
      runs.stop();
      for (const client of sockets.clients) client.terminate();
      server.close().closeAllConnections();
    },
  };
}
