import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UserError } from '../../../contract/exit-status.ts';
import { PORTS } from '../../../contract/paths.ts';
import { describeError } from '../../base/logger.ts';
import { limitCalls } from './limit-calls.ts';
import { type Needs, wake } from './wake.ts';
import { hashToken } from './webhook-store.ts';

export interface WebhookServer {
  port: number;
  /** Of the tokens that there are, so that a wrong one costs no query. */
  hashes: Set<string>;
  stop(): Promise<void>;
}

type Answer = [status: number, text: string, headers?: Record<string, string>];

const MAX_BYTES = 16_384;
const PATIENCE_MS = 10_000;
const UNKNOWN: Answer = [404, 'There is no such webhook. Send /webhook in the chat to see those that there are.'];

export async function startServer(services: Needs): Promise<WebhookServer> {
  const { CLAWDIE_BIND: host, WEBHOOK_PORT: port } = services.env;
  const countCall = limitCalls();

  async function answer(request: IncomingMessage): Promise<Answer> {
    const [, token = '', query = ''] = /^\/hook\/([\w-]+)\/?(?:\?(.*))?$/.exec(request.url ?? '') ?? [];
    const hash = hashToken(token);
    if (!own.hashes.has(hash)) return UNKNOWN;
    if (!['GET', 'POST', 'PUT'].includes(request.method ?? ''))
      return [405, 'Use GET, POST or PUT.', { allow: 'GET, POST, PUT' }];
    const { text, problem } = await readBody(request);
    const wait = countCall(hash, performance.now());
    if (wait > 0) return [429, `It was called too often. Try again in ${wait} s.`, { 'retry-after': `${wait}` }];
    const fields = [...new URLSearchParams(query)].map(([name, value]) => `${name}=${value}`);
    const given = [...fields, text, problem ? `(${problem})` : ''].join('\n').trim();
    return (await wake(services, hash, given)) ? [202, `Accepted. ${problem ?? ''}`.trim()] : UNKNOWN;
  }

  const server = createServer(async (request, response) => {
    const [status, text, headers] = await answer(request).catch((error): Answer => {
      services.log.warn('A webhook could not be taken', error);
      return [503, 'It could not be taken just now. Try again.'];
    });
    const always = { 'content-type': 'text/plain', 'cache-control': 'no-store', connection: 'close' };
    response.writeHead(status, { ...always, ...headers }).end(`${text}\n`);
  });
  Object.assign(server, { maxConnections: 64, headersTimeout: PATIENCE_MS, requestTimeout: PATIENCE_MS });
  const own: WebhookServer = {
    port: Number(port || PORTS.webhooks),
    hashes: new Set(),
    stop: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
  try {
    await once(server.listen(own.port, host || '127.0.0.1'), 'listening');
  } catch (error) {
    const fix = 'Free the port, or set WEBHOOK_PORT to another.';
    throw new UserError(`I cannot listen on port ${port || own.port} (${describeError(error)}). ${fix}`);
  }
  own.port = (server.address() as AddressInfo).port;
  return own;
}

/** A doorbell that sends a photo along must still ring, so no body is refused. */
async function readBody(request: IncomingMessage): Promise<{ text: string; problem?: string }> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    if (size < MAX_BYTES) chunks.push(chunk);
    size += chunk.length;
  }
  const bytes = Buffer.concat(chunks).subarray(0, MAX_BYTES);
  if (bytes.includes(0)) return { text: '', problem: 'The body was left out, because it is not text.' };
  return {
    text: bytes.toString(),
    problem: size > MAX_BYTES ? `The body was cut after ${MAX_BYTES} bytes.` : undefined,
  };
}
