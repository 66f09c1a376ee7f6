import { UserError } from '../../../contract/exit-status.ts';
import { PORTS } from '../../../contract/paths.ts';
import type { Env } from '../../base/environment.ts';

export function sitesAddress(env: Env): { host: string; port: number } {
  const port = env.SITES_PORT || `${PORTS.sites}`;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new UserError(`SITES_PORT is ${JSON.stringify(port)}. Give a port up to 65535, or 0 for any free one.`);
  }
  return { host: env.CLAWDIE_BIND || '127.0.0.1', port: Number(port) };
}

/** By default as seen from the machine itself or through an SSH tunnel. Only the path is known when the port is left open. */
export function siteUrl(env: Env, tenant: string, host = 'localhost'): string {
  const { port } = sitesAddress(env);
  return port === 0 ? `/${tenant}/` : `http://${host}:${port}/${tenant}/`;
}
