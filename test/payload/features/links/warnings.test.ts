import { CreateKeysLimitReset } from '@openrouter/sdk/models/operations/createkeys.js';
import { GetCurrentKeyResponse$inboundSchema } from '@openrouter/sdk/models/operations/getcurrentkey.js';
import { expect, test } from 'vitest';
import { judgeAllowance } from '../../../../payload/features/links/judge-allowance.ts';
import { FOUR_LINES } from '../../../contract/samples.ts';
import { createTestMachine } from '../../../installer/test-machine.ts';
import { NOON_ZONE } from '../../../stand-ins/noon-zone.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { startHousehold } from '../../people/household.ts';

const assistants = useAssistants();
const DAY_MS = 86_400_000;

/** An answer to `GET /key`, which OpenRouter's own client must accept and read as it is meant here. */
function describeKey(fields) {
  const spans = ['', '_daily', '_weekly', '_monthly'];
  const data = {
    ...Object.fromEntries(spans.flatMap((span) => [`usage${span}`, `byok_usage${span}`]).map((name) => [name, 0])),
    ...{ label: 'home', allowed_data_regions: ['global'], include_byok_in_limit: false },
    ...{ creator_user_id: null, organization_id: null, workspace_id: null },
    ...{ is_free_tier: false, is_management_key: false, is_provisioning_key: false },
    ...{ limit: null, limit_remaining: null, limit_reset: null, ...fields },
    rate_limit: { interval: '10s', note: '', requests: -1 },
    free_model_daily_requests: { limit: 50, remaining: 50, used: 0 },
  };
  const read = GetCurrentKeyResponse$inboundSchema.parse({ data }).data;
  expect([read.limit, read.limitRemaining, read.limitReset]).toEqual([
    data.limit,
    data.limit_remaining,
    data.limit_reset,
  ]);
  expect(read.expiresAt).toEqual(data.expires_at && new Date(data.expires_at));
  return data;
}

const judge = (fields, now = '2027-03-03T12:00Z') =>
  judgeAllowance(describeKey(fields), 80, { now: new Date(now), timeZone: 'Asia/Tokyo' });

test.each([
  [{}, []],
  [{ limit: 10, limit_remaining: 2.01, expires_at: null }, []],
  [{ limit: 10, limit_remaining: 2 }, [/has \$2.00 left of its limit of \$10.00.*settings\/keys or send \/key/]],
  [{ limit: 10, limit_remaining: -0.3, limit_reset: 'weekly' }, [/has reached its limit.*afresh on Monday/]],
  [{ expires_at: '2027-03-17T12:01:00Z' }, []],
  [{ expires_at: '2027-03-16T20:00:00-01:00' }, [/expires on 2027-03-17 at 06:00.*\/key/]],
  [{ limit: 0, limit_remaining: 0, expires_at: '2027-03-04T00:00:00Z' }, [/reached/, /expires/]],
])('a key with %j is warned of as %s', (fields, patterns) => {
  expect(judge(fields).map(({ text }) => text)).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
});

test('a limit is told once in each of its periods, and an expiry twice', () => {
  const days = Array.from({ length: 35 }, (_, day) => Date.parse('2027-03-01T00:00Z') + day * DAY_MS);
  const count = (fields) => new Set(days.flatMap((now) => judge(fields, now).map(({ occasion }) => occasion))).size;
  const resets = [null, ...Object.values(CreateKeysLimitReset)];
  expect(resets.map((limit_reset) => count({ limit: 5, limit_remaining: 1, limit_reset }))).toEqual([1, 35, 5, 2]);
  expect(count({ expires_at: '2027-03-30T00:00:00Z' })).toBe(2);
});

test("the operator hears once of the install's warnings, the key and the credit, and a member of their share", async () => {
  const summary = await createTestMachine().run(`${FOUR_LINES}OPERATOR_EMAIL=me@example.com\nOPERATOR_PASSWORD=k9x2\n`);
  summary.warnings.push('No network cable was detected. Plug one into em0 at any time.');
  const home = await startHousehold(assistants, {
    members: [7],
    env: { TIMEZONE: NOON_ZONE },
    config: { budget: { daily: { usd: null, tokens: 4000 } } },
    files: { 'install-summary.json': JSON.stringify(summary) },
  });
  const { telegram, model, operator } = home;
  const { text } = await telegram.waitForText('The machine is installed');
  expect(text).toMatch(/OPERATOR_PASSWORD has fewer than 8 characters.*no redundancy.*\/backup.*\/timezone/s);
  expect(text).not.toMatch(/k9x2|network cable/);

  const member = home.onTelegram(7);
  model.script({ text: 'Dear', usage: { prompt_tokens: 700, completion_tokens: 0 } });
  expect(await member.ask('one')).toBe('Dear');
  expect(await member.ask('two')).toContain('Your share of the daily budget is 82% used');
  expect(await member.ask('three')).toBe('You said: three');

  model.respond = () => ({ status: 402, error: 'Insufficient credits' });
  const told = operator.read(await member.say('four'));
  expect(told).toMatch(
    /^I could not answer \S+ .*openrouter: it is out of credit.*https:\/\/openrouter\.ai\/settings\/credits /s,
  );
  expect(told.match(/out of credit/g)).toHaveLength(1);
  expect(operator.read(await member.say('five'))).toBe('');
  model.respond = () => ({ status: 403, error: 'Key limit exceeded (total limit)' });
  expect(await operator.ask('six')).toMatch(/spending limit; raise that at https:\/\/openrouter\.ai\/settings\/keys /);

  const expiry = new Date(Date.now() + 5 * DAY_MS).toISOString();
  model.account = describeKey({ limit: 20, limit_remaining: 1.5, expires_at: expiry });
  await home.stop();
  await home.start([], { env: { CLAWDIE_INSTALLED: '1' } });
  await Promise.all([telegram.waitForText('has $1.50 left'), telegram.waitForText('key expires on')]);
  await operator.ask('/help');
  expect(telegram.sent.filter((message) => message.text === text)).toHaveLength(1);
});
