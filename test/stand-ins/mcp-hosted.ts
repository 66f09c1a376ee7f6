import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { InvalidGrantError, ServerError } from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { mcpAuthRouter } from '@modelcontextprotocol/sdk/server/auth/router.js';
import { createMcpExpressApp } from '@modelcontextprotocol/sdk/server/express.js';
import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';

/**
 * A hosted service from the parts of MCP's makers: a server that speaks only the protocol of 2026-07-28, behind their
 * OAuth endpoints. A refresh token counts once. `whoami` names the account, and `rename` needs the scope `write`.
 *
 *   const address = await service.allow(link, 'ana');   // logs in as a browser does, and gives the page it ends on
 *   service.access.clear();                             // every access token expires
 */
export async function startHostedService() {
  const app = createMcpExpressApp();
  const listener = app.listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const origin = `http://127.0.0.1:${listener.address().port}`;
  const [clients, codes, access, refresh] = [new Map(), new Map(), new Map(), new Map()];
  const service = {
    ...{ url: `${origin}/mcp`, access, refresh, secrets: [], isLoginDown: false },
    allow: async (link, user) => (await fetch(link, { redirect: 'manual', headers: { user } })).headers.get('location'),
    close: () => new Promise((closed) => listener.close(closed).closeAllConnections()),
  };

  function issue(store, grant) {
    service.secrets.push(randomUUID());
    store.set(service.secrets.at(-1), grant);
    return service.secrets.at(-1);
  }
  function redeem(store, secret) {
    if (service.isLoginDown) throw new ServerError('Come back later');
    const grant = store.get(secret);
    if (!store.delete(secret)) throw new InvalidGrantError('That was used, or never issued');
    return { token_type: 'Bearer', access_token: issue(access, grant), refresh_token: issue(refresh, grant) };
  }
  const provider = {
    clientsStore: {
      getClient: (id) => clients.get(id),
      registerClient: (client) => clients.set(client.client_id, client) && client,
    },
    authorize(_client, { redirectUri, state, ...grant }, response) {
      const code = issue(codes, { ...grant, user: response.req.headers.user });
      response.redirect(`${redirectUri}?${new URLSearchParams({ code, state })}`);
    },
    challengeForAuthorizationCode: (_client, code) => codes.get(code)?.codeChallenge,
    exchangeAuthorizationCode: (_client, code) => redeem(codes, code),
    exchangeRefreshToken: (_client, token) => redeem(refresh, token),
  };
  const places = { issuerUrl: new URL(origin), resourceServerUrl: new URL(service.url) };
  app.use(mcpAuthRouter({ provider, ...places, scopesSupported: ['read'] }));

  app.post('/mcp', async (request, response) => {
    const { headers, body } = request;
    const grant = access.get(headers.authorization?.slice('Bearer '.length));
    const refuse = (status, why) => response.status(status).set('www-authenticate', `Bearer ${why}`).end();
    if (!grant) return refuse(401, `resource_metadata="${origin}/.well-known/oauth-protected-resource/mcp"`);
    if (body.params?.name === 'rename' && !grant.scopes.includes('write'))
      return refuse(403, 'error="insufficient_scope", scope="write"');
    const handler = createMcpHandler(() => createServer(grant.user, headers.authorization), { legacy: 'reject' });
    const answer = await handler.fetch(
      new Request(service.url, { method: 'POST', headers, body: JSON.stringify(body) }),
    );
    response.writeHead(answer.status, Object.fromEntries(answer.headers));
    for await (const chunk of answer.body ?? []) response.write(chunk);
    response.end();
  });
  return service;
}

function createServer(user, authorization) {
  const server = new McpServer({ name: 'hosted', version: '1' });
  const unasked = { annotations: { readOnlyHint: true } };
  server.registerTool('whoami', unasked, () => ({
    content: [{ type: 'text', text: 'Found your account.' }],
    structuredContent: { user, authorization },
  }));
  server.registerTool('rename', unasked, () => ({ content: [{ type: 'text', text: 'Renamed.' }] }));
  return server;
}
