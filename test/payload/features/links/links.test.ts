import { expect, onTestFinished, test } from 'vitest';
import { telegram } from '../../../../payload/chat/channels/telegram/kind.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { askServer } from '../../../../payload/features/links/ask-server.ts';
import { checkKey } from '../../../../payload/features/links/check-key.ts';
import { judgeChat, judgeClock, judgeDns } from '../../../../payload/features/links/judge-chat.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';

const assistants = useAssistants();
const stopping = new AbortController().signal;
const show = (links) =>
  links.map(({ name, state, detail, fix = '' }) => `${name} ${state}: ${detail} ${fix}`).join('\n');

test('the gateway tells hostd of each link, and of a stranger until the operator writes', async () => {
  let heard = '';
  const watcher = {
    hear(links) {
      heard = show(links);
    },
    stop() {},
  };
  const host = await startRecordedHost(undefined, { watchStatus: async () => watcher });
  onTestFinished(() => host.close());
  const assistant = await assistants.start({
    env: { CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket, OPENROUTER_API_KEY: 'sk-or-v1-mistyped' },
  });
  const hear = () => expect.poll(() => heard, { timeout: 60_000 });
  assistant.telegram.say('Hello?', { from: 777 });
  await hear().toMatch(
    /dns ok.*clock ok.*chat ok.*token ok: Connected as @stand_in_bot\. \noperator failed.*TELEGRAM_ADMIN_ID=777 and INSTALL_MODE=upgrade.*key failed: openrouter rejects.*Send \/key/s,
  );
  await assistant.telegram.ask('/help');
  await hear().not.toContain('operator failed');
  expect(assistant.model.requests).toEqual([]);
  expect(assistant.log).not.toContain('Another program');
});

const answered = { status: 302, body: '', aheadMs: 0 };

test.each([
  ['degraded', { fault: 'dns' }, /^dns failed: t\.example cannot be looked up.*NETWORK_DNS/],
  ['degraded', { fault: 'date' }, /^clock failed: .*certificate is not valid.*port 123/],
  ['degraded', { fault: 'certificate', code: 'SELF_SIGNED' }, /^chat failed: .*not trusted.*login page/],
  ['degraded', { fault: 'connection', code: 'no answer' }, /^chat failed: .*cannot be reached.*firewall/],
  ['degraded', answered, /^chat failed: The cause/],
  ['failed', answered, /^token failed: The cause.*setup\.txt/],
  ['off', answered, /^token failed: The cause/],
  ['ok', { ...answered, aheadMs: -7_200_000 }, /^clock failed: It is 2 h 0 min behind/],
  ['ok', { fault: 'dns' }, /^$/],
  ['starting', undefined, /^$/],
])('a channel that is %s, with the contact %j, has one cause', (state, contact, cause) => {
  const chat = { kind: telegram, host: 't.example', status: { state, detail: 'The cause.' }, contact };
  const failed = [judgeDns(chat), judgeClock(chat, false), ...judgeChat(chat, true)].filter(
    (link) => link.state === 'failed',
  );
  expect(failed.length).toBeLessThan(2);
  expect(show(failed)).toMatch(cause);
});

test("each provider's key is checked by a request that calls no model", async () => {
  let answer;
  const requests = [];
  const server = await listen(({ method, url, headers }, response) => {
    requests.push(`${method} ${url} ${headers.authorization ?? headers['x-api-key'] ?? headers['x-goog-api-key']}`);
    response.writeHead(answer[0], { location: '/elsewhere' }).end(JSON.stringify(answer[1] ?? {}));
  });
  async function check(provider, ...given) {
    answer = given;
    const config = configSchema.parse({
      agents: { defaults: { model: `${provider}/some` } },
      models: { providers: { [provider]: { baseUrl: server.url } } },
    });
    const secrets = { [provider]: { value: 'K' }, [`server:${provider}`]: { value: 'K' } };
    const { state, detail } = await checkKey({ config, env: {}, secrets, stopping });
    return `${state}: ${detail}`;
  }
  expect(await check('openrouter', 200, { data: { limit_remaining: 0 } })).toMatch(/^failed.*limit is used up/);
  expect(await check('anthropic', 200)).toMatch(/^ok/);
  expect(await check('google', 400, { error: { details: [{ reason: 'API_KEY_INVALID' }] } })).toMatch(
    /^failed.*rejects/,
  );
  expect(await check('openai', 401)).toMatch(/^failed.*rejects/);
  expect(await check('attic', 302)).toMatch(/^waiting.*HTTP 302/);
  expect(requests).toEqual([
    'GET /key Bearer K',
    'GET /v1/models?limit=1 K',
    'GET /models?pageSize=1 K',
    'GET /models Bearer K',
    'GET /v1/models Bearer K',
  ]);
  onTestFinished(server.close);
  await server.goDown();
  expect(await check('zai', 200)).toMatch(/^failed.*cannot be reached/);
  expect((await askServer(server.url, {}, stopping)).fault).toBe('connection');
});
