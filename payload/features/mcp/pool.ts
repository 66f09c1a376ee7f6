import type { McpServer } from '../../config/schema/mcp.ts';
import type { Place } from './connect.ts';
import { openCredentials } from './credentials.ts';
import type { Needs } from './needs.ts';
import { openServer, type Server } from './open-server.ts';

/** By gateway, then by name and user. A server remembers what it is told, so no two people share one. */
const pools = new WeakMap<AbortSignal, Map<string, Server>>();

/** A command runs once for each workspace, and a URL is reached once for each owner, with that owner's login. */
export function findServer(needs: Needs, name: string, user: Place | string): Server {
  const pool = pools.get(needs.stopping) ?? new Map<string, Server>();
  const settings = needs.config.mcp.servers[name] as McpServer;
  const key = `${name} ${typeof user === 'string' ? user : user.cwd}`;
  const server =
    pool.get(key) ??
    openServer(
      needs,
      name,
      settings,
      typeof user === 'string' ? { credentials: openCredentials(needs, user, name, settings) } : user,
    );
  pools.set(needs.stopping, pool.set(key, server));
  return server;
}

/** Ends one owner's connection, or everyone's. The next use starts afresh. */
export function dropServer({ stopping }: Needs, name: string, owner?: string): void {
  const pool = pools.get(stopping);
  for (const [key, server] of pool ?? []) {
    if (owner ? key !== `${name} ${owner}` : !key.startsWith(`${name} `)) continue;
    server.close();
    pool?.delete(key);
  }
}
