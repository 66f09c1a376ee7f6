import {
  type CallToolResult,
  type Client,
  type Tool as Listed,
  ProtocolError,
  ProtocolErrorCode,
  SdkHttpError,
} from '@modelcontextprotocol/client';
import { keepWhileUsed } from '../../agent/tools/keep-while-used.ts';
import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { followSignal } from '../../base/timing.ts';
import type { McpServer } from '../../config/schema/mcp.ts';
import { connect, type Place } from './connect.ts';
import type { Challenge, Credentials } from './credentials.ts';
import type { Needs } from './needs.ts';

export interface Server {
  /** As last heard. They stay on offer while the server sleeps. */
  tools: Listed[];
  /** Why it could not be reached the last time. */
  problem?: string;
  /** Set once it has asked for a login. */
  challenge?: Challenge;
  /** Settles when the first try to reach it has ended, or has taken too long to wait for. Tries a dead one again. */
  wake(): Promise<void>;
  /** Asks for its tools now, and sets `problem` if that fails. */
  check(): Promise<void>;
  call(tool: Listed, input: Record<string, unknown>, signal: AbortSignal): Promise<CallToolResult>;
  close(): void;
}

export class LoginNeeded extends Error {}

/** Providers refuse a request with more than 128 tools. */
const MAX_TOOLS = 100;
const RETRY_MS = 60_000;
const SAYS_FORGOTTEN =
  /session\b.{0,60}(not found|expired|unknown|terminated)|(invalid|unknown|expired|no valid|no such) session\b|not initiali[sz]ed/i;

export function openServer(
  needs: Needs,
  name: string,
  settings: McpServer,
  way: Place | { credentials?: Credentials },
): Server {
  const { idleSeconds, waitSeconds } = needs.config.mcp;
  const timeout = settings.timeoutSeconds * 1000;
  const { controller: closing, release } = followSignal(needs.stopping);
  const use = keepWhileUsed(open, idleSeconds, closing.signal);
  let first: Promise<void> | undefined;
  let retryAt = 0;

  async function open(life: AbortController) {
    const timer = setTimeout(() => life.abort(new Error(`It did not start in ${settings.timeoutSeconds} s.`)), timeout);
    // A wish for more access comes with one tool's call, so connecting would not bring it up again.
    if (!server.challenge?.wantsMore) server.challenge = undefined;
    try {
      const client = await connect(needs, way, settings, life);
      client.setNotificationHandler('notifications/tools/list_changed', () => listTools(client));
      await listTools(client);
      if (client.getProtocolEra() === 'modern' && client.getServerCapabilities()?.tools?.listChanged)
        client.listen({ toolsListChanged: true }).catch(() => {});
      server.problem = undefined;
      return { client, life, openedAt: performance.now() };
    } catch (error) {
      const failure = await explain(error, life);
      if (!closing.signal.aborted && !(failure instanceof LoginNeeded)) needs.log.warn(failure.message);
      Object.assign(server, { tools: [], problem: failure.message });
      retryAt = Date.now() + RETRY_MS;
      throw failure;
    } finally {
      clearTimeout(timer);
    }
  }

  async function listTools(client: Client): Promise<void> {
    // The SDK would not ask a server that has forgotten to say that it has tools.
    const { tools } = client.getServerCapabilities()?.tools
      ? await client.listTools(undefined, { timeout, cacheMode: 'bypass' })
      : await client.request({ method: 'tools/list' }, { timeout });
    server.tools = tools.filter(({ execution }) => execution?.taskSupport !== 'required').slice(0, MAX_TOOLS);
  }

  async function explain(error: unknown, { signal }: AbortController): Promise<Error> {
    const challenge = 'credentials' in way ? await way.credentials?.findChallenge(error) : undefined;
    if (challenge) {
      server.challenge = challenge;
      return new LoginNeeded(adviseLogin(name, challenge));
    }
    // A program's own ending says more than "connection closed".
    const died = signal.aborted && signal.reason?.name !== 'AbortError';
    const reason = describeCause(died ? signal.reason : error);
    return new Error(`The MCP server ${name} failed: ${clip(reason, 2000)}`);
  }

  /** Servers say in many ways that they have forgotten us, some as if an argument were wrong. A plain request tells. */
  async function hasForgotten(client: Client, error: Error): Promise<boolean> {
    if (SAYS_FORGOTTEN.test(error.message)) return true;
    return listTools(client).then(
      () => false,
      () => true,
    );
  }

  async function call(tool: Listed, input: Record<string, unknown>, turn: AbortSignal, mayRepeat: boolean) {
    return use(async ({ client, life }): Promise<CallToolResult | undefined> => {
      const { controller, release } = followSignal(turn);
      try {
        // The model can use an answer that strays from its schema, and the tool has acted by then.
        const toolDefinition = { ...tool, outputSchema: undefined };
        const options = { timeout, signal: controller.signal, toolDefinition };
        return await client.callTool({ name: tool.name, arguments: input }, options);
      } catch (error) {
        const failure = await explain(error, life);
        if (turn.aborted || failure instanceof LoginNeeded) throw failure;
        const isAnswer = error instanceof ProtocolError || error instanceof SdkHttpError;
        if (isAnswer && !(await hasForgotten(client, error))) throw failure;
        life.abort();
        if (mayRepeat && wasTurnedAway(error)) return undefined;
        throw failure;
      } finally {
        release();
      }
    });
  }

  const server: Server = {
    tools: [],
    wake() {
      if (Date.now() >= retryAt) {
        retryAt = Infinity;
        const tried = use(async () => {}).catch(() => {});
        first ??= new Promise((done) => {
          setTimeout(done, waitSeconds * 1000).unref();
          void tried.then(done);
        });
      }
      return first ?? Promise.resolve();
    },
    async check() {
      const askedAt = performance.now();
      await use(async ({ client, life, openedAt }) => {
        if (openedAt < askedAt) await listTools(client).catch(() => life.abort());
      })
        .then(() => use(async () => {}))
        .catch(() => {});
    },
    call: async (tool, input, turn) =>
      (await call(tool, input, turn, true)) ?? ((await call(tool, input, turn, false)) as CallToolResult),
    close() {
      closing.abort();
      release();
    },
  };
  return server;
}

export function adviseLogin(name: string, { wantsMore }: Challenge = {}): string {
  return `${name} needs a login${wantsMore ? ' that allows more' : ''}. Send /mcp login ${name} in our private chat.`;
}

/** Only such a call is sent again. After any other failure it may have acted. */
function wasTurnedAway(error: unknown): boolean {
  if (error instanceof SdkHttpError) return [400, 404, 410].includes(error.status);
  if (!(error instanceof ProtocolError)) return false;
  const { InvalidRequest, InvalidParams } = ProtocolErrorCode;
  return error.code === InvalidRequest || error.code === InvalidParams || SAYS_FORGOTTEN.test(error.message);
}

function describeCause(error: unknown): string {
  if (error instanceof SdkHttpError) {
    const said = String(error.data.text ?? '').trim();
    return `It answered HTTP ${error.status}${said && !said.startsWith('<') ? `: ${clip(said, 300)}` : '.'}`;
  }
  return error instanceof Error && error.cause ? describeCause(error.cause) : describeError(error);
}
