import { once } from 'node:events';
import { GatewayClient } from '@openclaw/gateway-client';
import { ProtocolSchemas } from '@openclaw/gateway-protocol/schema';
import { Value } from 'typebox/value';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { startAssistant } from '../../../stand-ins/assistant.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';
import { call, startHousehold } from '../../people/household.ts';
import { logIn } from '../dashboard/visitor.ts';

const TOKEN = 'a-token-for-the-socket-0123';
let home;
let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
  const gateway = { socketPort: 0, auth: { token: TOKEN }, allowedOrigins: ['http://localhost:5173'] };
  const config = { gateway, agents: { entries: { main: {}, work: { name: 'Desk' } } } };
  home = await startHousehold({ start: (given) => startAssistant({ postgres, ...given }) }, { members: [7], config });
});
afterAll(() => home.close().then(postgres.stop));

function expectToFit(schema, value) {
  expect([...Value.Errors(ProtocolSchemas[schema], value)], JSON.stringify(value)).toEqual([]);
}

/** OpenClaw's own client. */
function connect(token = TOKEN) {
  const events = [];
  return new Promise((resolve, reject) => {
    const client = new GatewayClient({
      ...{ url: home.ready.socket, token, minProtocol: 4, maxProtocol: 4, onConnectError: reject },
      onEvent: (event) => events.push(event),
      onHelloOk: (hello) => resolve({ hello, events, ask: (...given) => client.request(...given) }),
    });
    onTestFinished(() => client.stop());
    client.start();
  });
}

const findEnd = (events, runId) =>
  waitFor(() =>
    events.find(({ event, payload }) => event === 'chat' && payload.runId === runId && payload.state !== 'delta'),
  );

test('it needs the token, checks the origin, and names an unknown method', async () => {
  expect(home.ready.socket).toMatch(/^ws:\/\/127\.0\.0\.1:/);
  await expect(connect('a-wrong-token')).rejects.toThrow('unauthorized');
  const [refusal] = await once(new WebSocket(home.ready.socket, { origin: 'http://example.org' }), 'error');
  expect(refusal.message).toContain('403');
  const page = new WebSocket(home.ready.socket, { origin: 'http://localhost:5173' });
  await once(page, 'message');
  page.send(JSON.stringify({ type: 'req', id: '1', method: 'sessions.list' }));
  expect(JSON.parse((await once(page, 'message'))[0])).toMatchObject({ ok: false, error: { message: /connect/ } });

  const { hello, ask } = await connect();
  expectToFit('HelloOk', hello);
  await expect(ask('constructor', {})).rejects.toThrow(/unknown method: constructor.*chat\.send/);
  await expect(ask('chat.send', { sessionKey: 'main' })).rejects.toThrow('message');
  expectToFit('ModelsListResult', await ask('models.list', {}));
  expectToFit('AgentsListResult', await ask('agents.list', {}));
  expect(await ask('health', {})).toMatchObject({ ok: true, channels: { telegram: { connected: true } } });
});

test('a turn streams its text and its tools, to a client and to the web chat', async () => {
  const { ask, events } = await connect();
  const visitor = await logIn(home);
  let goOn;
  home.model.script(
    { toolCalls: [{ name: 'exec', arguments: { command: 'until [ -f go ]; do sleep 0.05; done; echo done' } }] },
    { text: ['The first half ', new Promise((resolve) => (goOn = resolve)), 'and the second.'] },
  );
  const wish = { sessionKey: 'main', message: 'hello', idempotencyKey: 'one' };
  expect(await ask('chat.send', wish)).toEqual({ runId: 'one', status: 'started' });
  await waitFor(async () => (await visitor.get('/api/chat')).text.includes('is running exec until'));
  await home.write('workspace/go', '');
  await waitFor(async () => (await visitor.get('/api/chat')).text.includes('The first half'));
  await waitFor(() => events.some(({ payload }) => payload.deltaText === 'The first half'));
  goOn();
  expect((await findEnd(events, 'one')).payload.message.content[0].text).toBe('The first half and the second.');
  const tools = events.filter(({ payload }) => payload.stream === 'tool').map(({ payload }) => payload.data);
  expect(tools).toMatchObject([
    { phase: 'start', name: 'exec' },
    { phase: 'result', toolCallId: tools[0].toolCallId },
  ]);
  for (const frame of events.filter(({ event }) => /^(chat|agent)$/.test(event))) {
    expectToFit('EventFrame', frame);
    expectToFit(frame.event === 'chat' ? 'ChatEvent' : 'AgentEvent', frame.payload);
  }

  const calls = home.model.requests.length;
  await ask('chat.send', wish);
  expect(await ask('agent.wait', { runId: 'one' })).toMatchObject({ status: 'ok' });
  expect(home.model.requests).toHaveLength(calls);
  const { messages } = await ask('chat.history', { sessionKey: 'agent:main:main' });
  expect(messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'toolResult', 'assistant']);
});

test("sessions are listed with their tokens, and another person's are neither listed nor streamed", async () => {
  const { ask, events } = await connect();
  await home.onTelegram(7).ask('my secret heron');
  const answer = await ask('agent', { message: 'hi', agentId: 'work', idempotencyKey: 'two' }, { expectFinal: true });
  expect(answer.result.payloads).toEqual([{ text: 'You said: hi' }]);
  expect(home.model.requests.at(-1).system).toMatch(/^You are Desk/);
  const { sessions } = await ask('sessions.list', {});
  expect(sessions.map(({ key }) => key)).toEqual(['agent:work:main', 'agent:main:main']);
  for (const row of sessions) expectToFit('SessionRow', row);
  expect(sessions[0].inputTokens * sessions[0].totalTokens).toBeGreaterThan(0);
  await expect(ask('chat.history', { sessionKey: 'agent:main:user:telegram:7' })).rejects.toThrow("not the operator's");
  expect(JSON.stringify(events)).not.toContain('heron');

  expect((await ask('sessions.patch', { key: 'main', thinkingLevel: 'low' })).entry.thinkingLevel).toBe('low');
  await ask('sessions.reset', { key: 'main' });
  expect((await ask('chat.history', { sessionKey: 'main' })).messages).toEqual([]);
  await ask('chat.send', {
    sessionKey: 'main',
    message: call('exec', { command: 'sleep 60' }),
    idempotencyKey: 'three',
  });
  await waitFor(() => events.some(({ payload }) => payload.runId === 'three' && payload.stream === 'tool'));
  expect(await ask('chat.abort', { sessionKey: 'main' })).toMatchObject({ aborted: true });
  expect((await findEnd(events, 'three')).payload.state).toBe('aborted');
});
