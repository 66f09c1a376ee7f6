import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { dropQuietTokens, isQuietAnswer } from '../../../payload/base/quiet-answer.ts';
import { isQuietTime, runHeartbeats } from '../../../payload/chat/unprompted.ts';
import { configSchema } from '../../../payload/config/schema/index.ts';
import { createFolder, writeFiles } from '../../iso/support/workshop.ts';

test.each([
  ['HEARTBEAT_OK', true],
  ['**HEARTBEAT_OK** - all is well.', true],
  ['I checked the oven. HEARTBEAT_OK ✅', true],
  ['NO_REPLY', true],
  ['NO\\_REPLY', true],
  ['__HEARTBEAT\\_OK__ Nothing is due.', true],
  ['```text\nNO_REPLY\n```', true],
  ['<b>NO_REPLY</b>', true],
  ['{"action": "NO_REPLY"}', true],
  ['*Heartbeat OK.*', true],
  ['`no_reply`', true],
  ['[NO REPLY]', true],
  ['No reply.', false],
  ['NO REPLY from the plumber yet.', false],
  ['NO_REPLY@bank.example wrote that your card is blocked.', false],
  ['Нет ответа: NO_REPLY ist falsch, der Ofen ist an', false],
  ['I cannot say HEARTBEAT_OK, since the oven is on.', false],
  [`HEARTBEAT_OK ${'But the oven is on. '.repeat(12)}`, false],
  ['The oven is on.', false],
])('%s is quiet: %s', (text, isQuiet) => {
  expect(isQuietAnswer(text)).toBe(isQuiet);
});

test('a token in a long answer goes with its decoration, and an address stays', () => {
  expect(dropQuietTokens('_[HEARTBEAT\\_OK]_ Write to NO_REPLY@bank.example.')).toBe('Write to NO_REPLY@bank.example.');
});

test.each([
  ['Asia/Tokyo', undefined, '13:00', true],
  ['Asia/Tokyo', undefined, '22:59', true],
  ['Asia/Tokyo', undefined, '23:00', false],
  ['Asia/Tokyo', 'off', '18:00', false],
  ['UTC', undefined, '03:00', false],
  ['UTC', '12:00-14:00', '13:00', true],
  ['UTC', '12:00-14:00', '03:00', false],
])('in %s with quiet hours %s, %s UTC is quiet: %s', (TIMEZONE, quietHours, time, isQuiet) => {
  const config = configSchema.parse({ agents: { defaults: { heartbeat: { quietHours } } } });
  expect(isQuietTime({ config, env: { TIMEZONE } }, new Date(`2027-01-05T${time}Z`))).toBe(isQuiet);
});

test('a daily heartbeat that falls in the quiet hours comes when they end', { timeout: 30_000 }, async () => {
  const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);
  const heartbeat = { every: '24h', quietHours: `${inHours(-1)}-${inHours(1)}` };
  const config = configSchema.parse({ agents: { defaults: { heartbeat } } });
  const workspace = writeFiles(createFolder(), { 'HEARTBEAT.md': '- check the oven' });
  const clock = vi.spyOn(performance, 'now').mockReturnValueOnce(0).mockReturnValue(86_400_001);
  onTestFinished(() => clock.mockRestore());
  const stop = new AbortController();
  const enqueueTurn = vi.fn(() => stop.abort());
  const db = { query: async () => ({ rows: [], rowCount: 0 }) };
  const env = { TIMEZONE: 'UTC' };
  const running = runHeartbeats({ config, env, paths: { workspace }, db, stopping: stop.signal, enqueueTurn });
  await sleep(100);
  expect(enqueueTurn).not.toHaveBeenCalled();
  config.agents.defaults.heartbeat.quietHours = 'off';
  await running;
  expect(enqueueTurn).toHaveBeenCalledWith(expect.objectContaining({ source: 'heartbeat' }));
});
