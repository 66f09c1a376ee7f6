import { expect, onTestFinished, test } from 'vitest';
import { checkClock } from '../../../../payload/features/reports/clock.ts';
import { describeAddress } from '../../../../payload/host/machine-address.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';

const assistant = useAssistant({ config: { messages: { queue: { debounceMs: 0 } } } });
const report = async () => (await assistant.telegram.ask('/report')).text;

test('a gateway in good order shows its provider, dashboard, messages and clock', async () => {
  // The comparison of clocks gives up soon, and so can fail on a busy machine.
  await expect
    .poll(report, { timeout: 60_000 })
    .toMatch(
      /agrees with Telegram's.*Provider openrouter: untried.*Dashboard: It answers, and takes only links.*messages: none/s,
    );
});

test('a rejected key and a dashboard that could not start are errors', async () => {
  const squatter = await listen((_request, response) => response.end());
  onTestFinished(squatter.close);
  await assistant.stop();
  await assistant.start([], {
    env: { DASHBOARD_PORT: new URL(squatter.url).port },
  });
  assistant.model.respond = () => ({ status: 401, error: 'No auth credentials found' });
  await assistant.telegram.ask('Hello');
  await expect.poll(report, { timeout: 60_000 }).toMatch(/^System report: error.*\[error\] Provider openrouter/s);
  expect(await report()).toMatch(/\[error\] Dashboard: It cannot listen .*DASHBOARD_PORT/);
});

test('the clock is compared with the date that Telegram gives, unless Telegram is off', async () => {
  let asked = 0;
  const server = await listen((_request, response) => {
    asked += 1;
    response.writeHead(302, { location: '/elsewhere', date: new Date(Date.now() - 86_400_000).toUTCString() }).end();
  });
  onTestFinished(server.close);
  const env = { TELEGRAM_API_ROOT: server.url };
  expect((await checkClock(env, false)).aheadMs).toBeNull();
  expect((await checkClock(env, true)).aheadMs / 86_400_000).toBeCloseTo(1);
  expect(asked).toBe(1);
});

test("the machine's address comes from hostd, and its absence is no error", async () => {
  const host = await startRecordedHost();
  onTestFinished(() => host.close());
  const env = { CLAWDIE_HOSTD_SOCKET: host.socket, CLAWDIE_HOSTNAME: 'attic.example.org' };
  await host.answer(
    'ifconfig -a',
    'em0: flags=8843<UP>\n\tether 52:54:00:12:34:56\n\tinet 192.168.1.20\n\tstatus: active\n',
  );
  expect(await describeAddress(env)).toBe("This machine's address is 192.168.1.20, and its name is attic.local.");
  await host.answer('ifconfig -a');
  expect([await describeAddress(env), await describeAddress({})]).toEqual([undefined, undefined]);
});

test('while the key is rejected, a plain reminder arrives and /tasks tells what became of each task', async () => {
  const { telegram } = assistant;
  await telegram.ask('/task in 1s Summarise the news');
  telegram.say('/task in 1s Remind me to stretch');
  await telegram.waitForText('Reminder: stretch');
  await expect
    .poll(async () => (await telegram.ask('/tasks')).text, { timeout: 60_000 })
    .toMatch(/^(?=.*\(delivered\): Remind me)(?=.*\(failed, will be tried again\): Summarise)/s);
});
