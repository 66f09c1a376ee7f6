import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { rootCertificates } from 'node:tls';
import { execa } from 'execa';
import { MAX_RELAYED_BYTES, type RelayedAnswer, type RelayedRequest } from '../contract.ts';

const say = (message: unknown) => process.stdout.write(`${JSON.stringify(message)}\n`);

/**
 * An HTTPS proxy for one command. It plays the part of `hosts`, and hands their requests to the gateway, which alone has the
 * keys. Any other connection passes through unread. It ends with its input.
 */
export async function serveRelay(hosts: string[]): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-relay-'));
  try {
    const waiting = new Map<number, ServerResponse>();
    let count = 0;
    const identity = await makeIdentity(folder, hosts);
    const secure = createSecureServer(identity, async (request, response) => {
      const read = await readRequest(request).catch(() => undefined);
      if (!read) return void response.writeHead(413).end('Clawdie: a request with a key may have at most 20 MB.\n');
      waiting.set(++count, response);
      say({ id: count, ...read });
    });
    const inner = await listen(secure);
    const port = await listen(createServer((client) => tunnel(client, hosts, inner)));

    const certificates = join(folder, 'trusted.pem');
    const extra = await readFile(process.env.NODE_EXTRA_CA_CERTS ?? '', 'utf8').catch(() => '');
    await writeFile(certificates, [identity.cert, extra, ...rootCertificates, ''].join('\n'));
    say({ port, certificates });
    for await (const line of createInterface({ input: process.stdin })) {
      const { id, status, headers, base64 }: RelayedAnswer = JSON.parse(line);
      waiting.get(id)?.writeHead(status, headers).end(Buffer.from(base64, 'base64'));
      waiting.delete(id);
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** A certificate that only this command trusts. Neither runtime can make one, and FreeBSD's base system has openssl. */
async function makeIdentity(folder: string, hosts: string[]): Promise<{ key: string; cert: string }> {
  const names = hosts.map((host) => `DNS:${host.replace(/:.*/, '')}`).join(',');
  const config = `[req]\nprompt=no\ndistinguished_name=dn\nx509_extensions=x\n[dn]\nCN=Clawdie relay\n[x]\nsubjectAltName=${names}\n`;
  await writeFile(join(folder, 'config'), config);
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'key'];
  await execa('openssl', ['req', '-x509', '-config', 'config', '-days', '2', ...newKey, '-out', 'cert'], {
    cwd: folder,
  });
  return { key: await readFile(join(folder, 'key'), 'utf8'), cert: await readFile(join(folder, 'cert'), 'utf8') };
}

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

function tunnel(client: Socket, hosts: string[], inner: number): void {
  let head = '';
  client.on('error', () => {});
  client.on('data', function readHead(chunk: Buffer) {
    head += chunk.toString('latin1');
    if (!head.includes('\r\n\r\n') && head.length < 2 ** 14) return;
    client.off('data', readHead).pause();
    const [, name, port] = /^CONNECT \[?(\S+?)\]?:([1-9]\d{0,4}) /.exec(head) ?? [];
    if (!name || Number(port) > 65_535) return void client.end('HTTP/1.1 400 Bad Request\r\n\r\n');
    const isBound = hosts.includes(toHost(`${name}:${port}`));
    const far = isBound ? connect(inner, '127.0.0.1') : connect(Number(port), name);
    let isOpen = false;
    far.on('error', () => (isOpen ? client.destroy() : client.end('HTTP/1.1 502 Bad Gateway\r\n\r\n')));
    client.on('close', () => far.destroy());
    far.once('connect', () => {
      isOpen = true;
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client.pipe(far).pipe(client);
    });
  });
}

function toHost(authority: string): string {
  return authority.toLowerCase().replace(/:443$/, '');
}

async function readRequest(request: IncomingMessage): Promise<Omit<RelayedRequest, 'id'> | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_RELAYED_BYTES) chunks.push(chunk);
  }
  if (size > MAX_RELAYED_BYTES) return undefined;
  const { method = 'GET', url = '/', headers } = request;
  return {
    method,
    host: toHost(headers.host ?? ''),
    path: url.replace(/^https:\/\/[^/]*/, '').replace(/^(?!\/)/, '/'),
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, String(value)])),
    base64: Buffer.concat(chunks).toString('base64'),
  };
}
