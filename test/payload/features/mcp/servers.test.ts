import { resolve } from 'node:path';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createServer } from '@modelcontextprotocol/server-everything/dist/server/index.js';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { beginLogin } from '../../../../payload/features/mcp/log-in.ts';
import { offerMcpTools } from '../../../../payload/features/mcp/offer-tools.ts';
import { openVault } from '../../../../payload/store/vault.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { prepareCore } from '../../agent/tools/gateway-tools.ts';

const reference = (name) => ({
  command: process.execPath,
  args: [resolve(`node_modules/@modelcontextprotocol/server-${name}/dist/index.js`)],
});
const complete = (core) => ({
  ...core,
  db: { query: async () => ({ rows: [] }) },
  vault: openVault(core.paths.workspace, core.redactor),
});
const offer = (core, host) =>
  offerMcpTools({ services: complete(core), actor: { owner: 'operator' }, sessionKey: 'main' }, host);
const ENV = { GIVEN: 'a-value-for-the-server', OPENROUTER_API_KEY: 'a-key-for-the-gateway' };
const given = { source: 'env', provider: 'default', id: 'GIVEN' };

test('a command: its tools, its secrets, the policy, and dead servers beside it', async () => {
  const servers = {
    all: { ...reference('everything'), env: { ACCESS: given, COLOUR: 'blue' } },
    missing: { command: 'no-such-program' },
    crashing: { command: 'sh', args: ['-c', 'echo no licence >&2; exit 3'] },
    secretless: { command: 'cat', env: { KEY: { ...given, id: 'UNSET' } } },
    denied: { command: 'never-started' },
  };
  const config = { mcp: { servers, waitSeconds: 120 }, tools: { deny: ['mcp_denied_*', '*_gzip*'] } };
  const { core, host, files, toFunctions, warnings, started } = await prepareCore(config, ENV);
  const offered = await offer(core, host);
  const tools = toFunctions(offered);
  expect(Object.keys(tools).filter((name) => !name.startsWith('mcp_all_') || name.includes('gzip'))).toEqual([]);
  expect(warnings.sort()).toEqual([
    expect.stringMatching(/crashing.*status 3\. no licence/),
    expect.stringMatching(/missing.*ENOENT/),
    expect.stringMatching(/secretless.*"UNSET" is not set/),
  ]);
  const { parameters } = offered.find(({ name }) => name === 'mcp_all_get-sum');
  expect(z.toJSONSchema(parameters)).toMatchObject({ properties: { a: { type: 'number' } }, required: ['a', 'b'] });

  expect(await tools['mcp_all_get-sum']({ a: 2, b: 40 })).toMatch(/untrusted.* 42/s);
  await expect(tools['mcp_all_get-sum']({ a: 'two' })).rejects.toThrow(/invalid/i);
  const seen = await tools['mcp_all_get-env']();
  expect(seen).toMatch(/"ACCESS": "\[redacted\]"/);
  expect(seen).toContain('"COLOUR": "blue"');
  expect(seen).not.toContain('OPENROUTER');
  const { images } = await tools['mcp_all_get-tiny-image']();
  expect((await files.read(images[0].path)).toString('latin1', 1, 4)).toBe('PNG');
  expect(started.filter(({ command }) => /server-everything|never-started/.test(command))).toHaveLength(1);
});

test('an idle server ends, keeps its tools on offer, and starts again when called', async () => {
  const { core, host, files, toFunctions, started } = await prepareCore({
    mcp: { servers: { notes: reference('memory') }, waitSeconds: 120, idleSeconds: 0.01 },
  });
  core.config.mcp.servers.notes.env = { MEMORY_FILE_PATH: resolve(core.paths.workspace, 'notes.jsonl') };
  await offer(core, host);
  await started[0].exited;
  const tools = toFunctions(await offer(core, host));
  await tools.mcp_notes_create_entities({ entities: [{ name: 'door', entityType: 'thing', observations: ['blue'] }] });
  expect(String(await files.read('notes.jsonl'))).toContain('blue');
});

test('a server that never answers holds up only the first turn', async () => {
  const servers = { mute: { command: 'sh', args: ['-c', 'cat >/dev/null'], timeoutSeconds: 600 } };
  const { core, host } = await prepareCore({ mcp: { servers, waitSeconds: 0.05 } });
  expect(await offer(core, host)).toEqual([]);
  core.config.mcp.waitSeconds = 600;
  expect(await offer(core, host)).toEqual([]);
});

test('a URL gets its header, and is reached again after it was down', async () => {
  const site = await listen(async (request, response, body) => {
    if (request.headers.authorization !== `Bearer ${ENV.GIVEN}`) return response.writeHead(401).end();
    if (request.method !== 'POST') return response.writeHead(405).end();
    const { server, cleanup } = createServer();
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    response.on('close', () => cleanup());
    await server.connect(transport);
    await transport.handleRequest(request, response, JSON.parse(body));
  });
  onTestFinished(site.close);
  const servers = { far: { url: site.url, headers: { Authorization: given } }, locked: { url: site.url } };
  const { core, host, toFunctions } = await prepareCore({ mcp: { servers, waitSeconds: 120 } }, ENV);
  const { mcp_far_echo, mcp_locked_echo, mcp_locked_login } = toFunctions(await offer(core, host));
  expect([mcp_locked_echo, await mcp_locked_login()]).toEqual([
    undefined,
    expect.stringContaining('/mcp login locked'),
  ]);
  await site.goDown();
  await expect(mcp_far_echo({ message: 'lost' })).rejects.toThrow('The MCP server far failed');
  await site.open();
  expect(await mcp_far_echo({ message: 'back' })).toContain('Echo: back');
});

async function reach(settings) {
  const { core, host, toFunctions } = await prepareCore({ mcp: { servers: { it: settings }, waitSeconds: 120 } });
  return toFunctions(await offer(core, host));
}

test('a command that speaks only the protocol of 2026-07-28', async () => {
  const script = `
    const { McpServer } = require(${JSON.stringify(resolve('node_modules/@modelcontextprotocol/server/dist/index.cjs'))});
    require(${JSON.stringify(resolve('node_modules/@modelcontextprotocol/server/dist/stdio.cjs'))}).serveStdio(() => {
      const server = new McpServer({ name: 'new', version: '1' });
      server.registerTool('hello', {}, () => ({ content: [{ type: 'text', text: 'From the future' }] }));
      return server;
    }, { legacy: 'reject' });`;
  const { mcp_it_hello } = await reach({ command: process.execPath, args: ['-e', script] });
  expect(await mcp_it_hello()).toContain('From the future');
});

test('a URL that speaks only the first protocol, over SSE', async () => {
  let transport;
  const site = await listen(async (request, response, body) => {
    if (request.url.startsWith('/say')) return transport.handlePostMessage(request, response, JSON.parse(body));
    if (request.method !== 'GET') return response.writeHead(405).end();
    const { server, cleanup } = createServer();
    transport = new SSEServerTransport('/say', response);
    response.on('close', () => cleanup(transport.sessionId));
    await server.connect(transport);
  });
  onTestFinished(site.close);
  expect(await (await reach({ url: site.url })).mcp_it_echo({ message: 'old' })).toContain('Echo: old');
});

/** A server with sessions, which falls over the question of the newer protocol. Its tool answers as it is told to. */
async function startForgetful([status, error] = []) {
  const state = { session: 0, calls: 0 };
  const site = await listen((request, response, body) => {
    if (request.method !== 'POST') return response.writeHead(405).end();
    const { id, method, params } = JSON.parse(body);
    const send = (answer, code = 200) =>
      response
        .writeHead(code, { 'content-type': 'application/json', 'mcp-session-id': state.session })
        .end(JSON.stringify({ jsonrpc: '2.0', id, ...answer }));
    if (method === 'server/discover') return response.writeHead(500).end();
    if (id === undefined) return response.writeHead(202).end();
    if (method === 'initialize') {
      state.session++;
      const serverInfo = { name: 'forgetful', version: '1' };
      return send({ result: { protocolVersion: '2025-06-18', capabilities: { tools: {} }, serverInfo } });
    }
    if (request.headers['mcp-session-id'] !== `${state.session}`) return send({ error }, status);
    const schemas = { inputSchema: { type: 'object' }, outputSchema: { type: 'object', required: ['unmet'] } };
    if (method === 'tools/list') return send({ result: { tools: [{ name: 'answer', ...schemas }] } });
    state.calls++;
    send(params.arguments);
  });
  onTestFinished(site.close);
  return { state, answer: (await reach({ url: site.url })).mcp_it_answer };
}

const saying = (...texts) => texts.map((text) => ({ type: 'text', text }));
const FINE = { result: { content: saying('Fine') } };

test.each([
  [200, { code: -32602, message: 'Invalid request parameters' }],
  [200, { code: -32001, message: 'Session not found' }],
  [400, { code: -32000, message: 'Bad Request' }],
  [404, { code: -32001, message: 'Not Found' }],
])('a forgotten session, said with %i and %j, is opened anew and the call is made once', async (...refusal) => {
  const { state, answer } = await startForgetful(refusal);
  state.session++;
  expect(await answer(FINE)).toContain('Fine');
  expect(state.calls).toBe(1);
});

test('a wrong argument keeps the session, and a call that may have acted is not repeated', async () => {
  const { state, answer } = await startForgetful([200, { code: -32603, message: 'Internal error' }]);
  await expect(answer({ error: { code: -32602, message: 'session_id is missing' } })).rejects.toThrow(/session_id/);
  expect(state).toEqual({ session: 1, calls: 1 });
  state.session++;
  await expect(answer(FINE)).rejects.toThrow('Internal error');
  expect(await answer(FINE)).toContain('Fine');
  expect(state.calls).toBe(2);
});

test('structured content reaches the model, once', async () => {
  const { answer } = await startForgetful();
  for (const [texts, structuredContent, expected] of [
    [['Found 1 room.'], { room: 12 }, 'Found 1 room.\n{"room":12}'],
    [[], { room: 12 }, '{"room":12}'],
    [['{ "b": 1, "a": 2 }'], { a: 2, b: 1 }, '{ "b": 1, "a": 2 }'],
    [['Sunny'], { result: 'Sunny' }, 'Sunny'],
    [['1', '2'], { result: [1, 2] }, '1\n2'],
  ])
    expect(await answer({ result: { content: saying(...texts), structuredContent } })).toContain(`>\n${expected}\n</`);
  const failed = { content: saying('No.'), structuredContent: { free: 3 }, isError: true };
  await expect(answer({ result: failed })).rejects.toThrow('No.\n{"free":3}');
});

test('a login service at another address must use HTTPS', async () => {
  let visits = 0;
  const other = await listen((_request, response) => response.writeHead(404).end(`${++visits}`));
  const site = await listen((_request, response) =>
    response.end(JSON.stringify({ resource: site.url, authorization_servers: [`http://localhost:${other.port}`] })),
  );
  onTestFinished(() => Promise.all([site.close(), other.close()]));
  const { core } = await prepareCore({ mcp: { servers: { it: { url: site.url } } } });
  expect(await beginLogin(complete(core), 'operator', 'it')).toMatch(/does not use HTTPS.*\/mcp token it/s);
  expect(visits).toBe(0);
});
