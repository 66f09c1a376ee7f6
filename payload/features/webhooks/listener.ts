import type { WebhookServer } from './server.ts';
import type { Needs } from './wake.ts';
import { listHashes } from './webhook-store.ts';

let server: WebhookServer | undefined;
let changing: Promise<unknown> = Promise.resolve();

/** Listens for as long as there is a webhook, and no longer. Resolves to the port. */
export function followWebhooks(services: Needs): Promise<number | undefined> {
  return inTurn(async () => {
    const hashes = await listHashes(services.db);
    if (hashes.length === 0) return close();
    server ??= await (await import('./server.ts')).startServer(services);
    server.hashes = new Set(hashes);
    return server.port;
  });
}

export function stopListening(): Promise<void> {
  return inTurn(close);
}

async function close(): Promise<undefined> {
  await server?.stop();
  server = undefined;
}

function inTurn<Result>(change: () => Promise<Result>): Promise<Result> {
  const result = changing.then(change);
  changing = result.catch(() => {});
  return result;
}
