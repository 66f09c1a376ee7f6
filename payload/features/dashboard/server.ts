import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UserError } from '../../../contract/exit-status.ts';
import { PORTS } from '../../../contract/paths.ts';
import { describeError } from '../../base/logger.ts';
import type { Started } from '../../ports/feature.ts';
import { askStatus, noteDashboard, type Whereabouts } from './check.ts';
import type { DashboardServices } from './context.ts';

const EVERY_ADDRESS = ['0.0.0.0', '::'];

/** A busy port is logged, and does not take the assistant down. */
export async function startDashboard(services: DashboardServices): Promise<Started> {
  const host = services.env.CLAWDIE_BIND ?? '127.0.0.1';
  const port = choosePort(services);
  const { db, log } = services;
  let started: Required<Omit<Started, 'follow'>>;
  try {
    started = await listen(services, host, port);
  } catch (error) {
    const fix = 'Send /restart to try again, or set DASHBOARD_PORT or CLAWDIE_BIND';
    log.error(`The dashboard is off: it cannot listen on ${host}:${port}. ${fix}`, error);
    await note({ problem: `It cannot listen on ${host}:${port} (${describeError(error)}). ${fix}.` });
    return { stop: () => note({}) };
  }
  await note({ url: started.url });
  return { url: started.url, stop: () => started.stop().then(() => note({})) };

  function note(whereabouts: Whereabouts): Promise<void> {
    return noteDashboard(db, whereabouts).catch((error) => log.warn("Could not note the dashboard's state", error));
  }
}

/** Starts on a free port, and throws unless the login page can be had there. */
export async function tryDashboard(services: DashboardServices): Promise<Started> {
  choosePort(services);
  const started = await listen(services, '127.0.0.1', 0);
  try {
    const status = await askStatus(`${started.url}/login`, 60_000);
    if (status === 200) return started;
    throw new Error(`The dashboard's login page answers with status ${status}`);
  } catch (error) {
    await started.stop();
    throw error;
  }
}

function choosePort({ env, config }: DashboardServices): number {
  const port = env.DASHBOARD_PORT ?? `${config.gateway.port ?? PORTS.dashboard}`;
  if (/^\d+$/.test(port) && Number(port) <= 65_535) return Number(port);
  throw new UserError(`DASHBOARD_PORT is ${JSON.stringify(port)}. Give a port up to 65535, or 0 for any free one.`);
}

async function listen(
  services: DashboardServices,
  host: string,
  port: number,
): Promise<Required<Omit<Started, 'follow'>>> {
  // Hono and the pages are loaded for the first visitor, so a gateway that has none doesn't pay for them.
  let listener: Promise<RequestListener> | undefined;
  const server = createServer((request, response) => {
    listener ??= import('./app.ts').then(({ createListener }) => createListener(services));
    listener
      .then((respond) => respond(request, response))
      .catch((error) => {
        services.log.error('The dashboard could not answer', error);
        response.destroy();
      });
  });
  await once(server.listen(port, host), 'listening');
  const name = EVERY_ADDRESS.includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    stop: () =>
      new Promise<void>((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
