import { afterAll, expect, test } from 'vitest';
import { startModelServer } from '../../../stand-ins/model-server.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';
import { LOGIN_ENV, logIn } from './visitor.ts';

const [BAD_KEY, GOOD_KEY] = ['zai-mistyped-0123456789', 'zai-correct-0123456789'];
const zai = await startModelServer({
  respond: ({ authorization }) =>
    authorization === `Bearer ${GOOD_KEY}` ? 'This is zai.' : { status: 401, error: `${BAD_KEY} is unknown` },
});
let keyOnScreen;
const screen = { hear: (links) => (keyOnScreen = links.find(({ name }) => name === 'key')), stop() {} };
const host = await startRecordedHost(undefined, { watchStatus: async () => screen });
await host.startAllJails();
const assistant = useAssistant({
  env: {
    ...{ ...LOGIN_ENV, CLAWDIE_INSTALLED: '1', CLAWDIE_HOSTD_SOCKET: host.socket },
    ...{ ZAI_BASE_URL: zai.baseUrl, ZAI_API_KEY: BAD_KEY },
  },
  config: { messages: { queue: { debounceMs: 0 } } },
});
afterAll(() => Promise.all([host.close(), zai.close()]));

let operator;
const page = async (path) => (await operator.get(path)).text;
const onScreen = () => expect.poll(() => `${keyOnScreen?.state}: ${keyOnScreen?.detail}`, { timeout: 60_000 });
const listFaults = async () =>
  JSON.parse(await page('/api/reports/system'))
    .findings.filter(({ code }) => code.startsWith('provider.'))
    .map(({ level, code, subject }) => `${level} ${code} ${subject}`);

async function ask(text, answer) {
  assistant.telegram.say(text);
  await assistant.telegram.waitForText(answer);
}

test("a second provider's rejected key shows everywhere, though a fallback answers", async () => {
  operator = await logIn(assistant);
  await ask('/model zai/glm-5.3', 'Model set to');
  await ask('Hello', 'You said: Hello');
  expect(await listFaults()).toEqual(['error provider.key_rejected zai']);
  expect(await page('/reports/system')).toContain('send /model default in each chat that chose it: main');
  const pages = [await page('/'), await page('/chat')];
  expect(pages[0]).toMatch(/Needs attention: system.*its API key was rejected/s);
  expect(pages[1]).toMatch(
    /You said: Hello.*class="fault".*its API key was rejected; send \/key to replace ZAI_API_KEY/s,
  );
  await onScreen().toMatch(/^failed: zai\/glm-5.3 failed: its API key was rejected/);
  expect(pages.join('') + keyOnScreen.detail + assistant.log).not.toContain(BAD_KEY);
});

test("it counts while any chat has chosen that provider, and only the main session's shows in the web chat", async () => {
  await ask('/model default', 'default model again');
  expect(await listFaults()).toEqual([]);
  await onScreen().toMatch(/^ok/);
  await assistant.db.query(`insert into chat_settings values ('group:-5', '{"model": "zai/glm-5.3"}')`);
  expect(await listFaults()).toEqual(['error provider.key_rejected zai']);
  expect(await page('/chat')).not.toContain('class="fault"');
  await ask('/status', 'Cooling down: zai/glm-5.3');
  await onScreen().toMatch(/^failed/);
  await assistant.db.query(`update chat_settings set settings = '{"model": "zai/glm-5.3"}'`);
});

test('with a new key the chosen model answers the very next message, and the fault is gone', async () => {
  await assistant.stop();
  await assistant.start([], { env: { ZAI_API_KEY: GOOD_KEY } });
  assistant.model.requests.length = 0;
  await ask('And now?', /This is zai|You said: And now/);
  expect([assistant.model.requests, await listFaults()]).toEqual([[], []]);
  expect((await page('/')) + (await page('/chat'))).not.toMatch(/key was rejected|class="fault"/);
  await onScreen().toMatch(/^ok/);
});

test('a fallback at the same provider hides no fault, and choosing the model again tries it at once', async () => {
  await ask('/model openrouter/vendor/gone', 'vendor/gone for this conversation');
  assistant.model.script({ status: 404, error: 'No endpoints found' }, 'The fallback.');
  await ask('Anyone?', 'The fallback.');
  expect(await listFaults()).toEqual(['error provider.failing openrouter']);
  expect(await page('/chat')).toMatch(/class="fault".*does not offer it/s);
  await operator.submit('/chat', { text: '/model openrouter/vendor/gone' });
  await expect.poll(() => page('/chat'), { timeout: 60_000 }).toContain('Model set to');
  await ask('Back?', 'You said: Back?');
  expect([assistant.model.requests.at(-1).model, await listFaults()]).toEqual(['vendor/gone', []]);
});
