import {
  type AuthProvider,
  Client,
  deserializeMessage,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  SSEClientTransport,
  SseError,
  StreamableHTTPClientTransport,
  type Transport,
  type VersionNegotiationMode,
} from '@modelcontextprotocol/client';
import { RELEASE } from '../../../contract/release.ts';
import type { McpServer } from '../../config/schema/mcp.ts';
import type { SecretRef } from '../../config/schema/secrets.ts';
import { resolveSecret } from '../../config/secrets/resolve.ts';
import { LONGEST_STAY_MS, startResident } from '../../host/start-resident.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import { mayHoldKey } from './addresses.ts';
import type { Needs } from './needs.ts';

/** A command runs where tools run: as the account of whoever uses it, and in their workspace. */
export interface Place {
  host: ToolHost;
  cwd: string;
}

/** A URL is the operator's choice, so the gateway calls it, and keeps its headers and tokens. */
export type Way = Place | { credentials?: AuthProvider };

type Attempt = (transport: Transport, mode: VersionNegotiationMode) => Promise<Client>;

export async function connect(needs: Needs, way: Way, server: McpServer, life: AbortController): Promise<Client> {
  /** `auto` asks for the protocol of 2026-07-28 first. `legacy` is the earlier ones, which begin with `initialize`. */
  const attempt: Attempt = async (transport, mode) => {
    life.signal.throwIfAborted();
    const client = new Client(
      { name: 'clawdie', version: RELEASE.slice(1) },
      { versionNegotiation: { mode }, logger: { warn: (...words) => needs.log.debug(words.join(' ')) } },
    );
    life.signal.addEventListener('abort', () => void transport.close().catch(() => {}));
    await client.connect(transport, { timeout: server.timeoutSeconds * 1000 });
    return client;
  };
  return 'host' in way
    ? connectToCommand(needs, way, server, life, attempt)
    : connectToUrl(needs, way.credentials, server, attempt);
}

/** The SDK's own transport would start the program beside the gateway and its secrets. */
async function connectToCommand(
  needs: Needs,
  { host, cwd }: Place,
  { command = '', args = [], env }: McpServer,
  life: AbortController,
  attempt: Attempt,
): Promise<Client> {
  const request = { argv: [command, ...args], cwd, env: await resolveAll(needs, env), timeoutMs: LONGEST_STAY_MS };
  let current: Transport | undefined;
  const { say } = startResident(host, request, life, (line) => {
    try {
      current?.onmessage?.(deserializeMessage(line));
    } catch {
      // Some programs log to their standard output.
    }
  });
  function attach(): Transport {
    const transport: Transport = {
      start: async () => {},
      send: async (message) => say(message),
      close: async () => transport.onclose?.(),
    };
    current = transport;
    return transport;
  }
  // Some programs of the earlier protocols end at any other first request, while the newer ones only refuse this one.
  return attempt(attach(), 'legacy').catch((error) => {
    if (!(error instanceof ProtocolError)) throw error;
    return attempt(attach(), 'auto');
  });
}

async function connectToUrl(
  needs: Needs,
  authProvider: AuthProvider | undefined,
  server: McpServer,
  attempt: Attempt,
): Promise<Client> {
  const url = new URL(server.url ?? '');
  if (mayHoldKey(url.href)) needs.redactor.add(url.pathname + url.search);
  const headers = new Headers(await resolveAll(needs, server.headers));
  const authorization = headers.get('authorization');
  // A secret store holds the bare token.
  if (authorization && !authorization.includes(' ')) headers.set('authorization', `Bearer ${authorization}`);
  const options = { requestInit: { headers }, authProvider };

  return attempt(new StreamableHTTPClientTransport(url, options), 'auto')
    .catch((error) => {
      // An earlier server may stumble over the question which protocols it speaks.
      if (!(error instanceof SdkError && error.code === SdkErrorCode.EraNegotiationFailed)) throw error;
      return attempt(new StreamableHTTPClientTransport(url, options), 'legacy');
    })
    .catch((error) => {
      // That is how a server of the protocol's first version answers.
      if (!(error instanceof SdkHttpError && [400, 404, 405].includes(error.status))) throw error;
      return attempt(new SSEClientTransport(url, options), 'legacy').catch((other) => {
        throw other instanceof SseError ? error : other;
      });
    });
}

async function resolveAll({ config, env, redactor }: Needs, given: Record<string, string | SecretRef> = {}) {
  const resolved: Record<string, string> = {};
  for (const [name, entry] of Object.entries(given)) {
    const value = await resolveSecret(entry, config, env);
    if (typeof entry !== 'string' || /key|token|secret|passw|credential|auth|cookie/i.test(name))
      redactor.add(value.replace(/^(Bearer|Basic) /i, ''));
    resolved[name] = value;
  }
  return resolved;
}
