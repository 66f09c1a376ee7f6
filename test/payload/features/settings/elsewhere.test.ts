import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { arrangeButtons } from '../../../../payload/chat/channels/arrange-buttons.ts';
import { readAmount, readHours, readInterval, readZone } from '../../../../payload/features/settings/read-typed.ts';
import { API_KEY } from '../../../stand-ins/model-server.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';

const assistants = useAssistants();

test('off an installed machine the changes go to .env and clawdie.json, whose comments stay', async () => {
  const files = {
    '.env': '# mine\nPROFILE=economy\n',
    'clawdie.json': '// mine\n{ models: { providers: { openrouter: { apiKey: "a-revoked-key" } } } }',
  };
  const { telegram, model, home } = await assistants.start({
    files,
    env: { OPENROUTER_API_KEY: undefined, PROFILE: 'quality' },
  });
  const ask = async (text) => (await telegram.ask(text)).text;
  expect(await ask('/timezone São Paulo')).toContain('America/Sao_Paulo. That is in force now.');
  expect(await ask('/settings profile balanced')).toContain('PROFILE is set in the environment');
  expect(await ask('/settings daily budget none')).toContain('no limit');
  expect(await ask(`/key OPENROUTER_API_KEY=${API_KEY}`)).toContain('It is in force now.');
  expect(await ask('hello')).toBe('You said: hello');
  expect(model.requests.at(-1).authorization).toBe(`Bearer ${API_KEY}`);
  for (const command of ['/backup', '/restart']) expect(await ask(command)).toContain('machine that Clawdie installed');

  const read = (name) => readFile(join(home, name), 'utf8');
  expect(await read('.env')).toBe(`${files['.env']}TIMEZONE=America/Sao_Paulo\nOPENROUTER_API_KEY=${API_KEY}\n`);
  expect(await read('clawdie.json')).toMatch(/^\/\/ mine(?!.*revoked).*usd"?: null/s);
});

test.each([
  [
    readZone,
    {
      'asia/tokyo': 'Asia/Tokyo',
      'new york': 'America/New_York',
      Istanbul: 'Europe/Istanbul',
      utc: 'UTC',
      'UTC+9': 'Etc/GMT-9',
      'gmt -5': 'Etc/GMT+5',
    },
    ['Mars', 'UTC+40', '../../etc/passwd'],
  ],
  [readAmount, { $10: 10, '2,50': 2.5, '1,000': 1000, '7 dollars': 7, 0: 0, None: null }, ['-1', '1e9', '€5', '']],
  [
    readInterval,
    { 45: '45m', '2 hours': '2h', 'every 10 min': '10m', '1 day': '1d', Off: '0m', 0: '0m' },
    ['1m', '30s', '99d'],
  ],
  [
    readHours,
    { '22-8': '22:00-08:00', '10pm – 12am': '22:00-00:00', '23.30-24:00': '23:30-00:00', off: 'off' },
    ['22', '25-3', '8-8', '13pm-2'],
  ],
])('%o takes what people type, and refuses the rest', (read, meant, refused) => {
  expect(Object.fromEntries(Object.keys(meant).map((typed) => [typed, read(typed)]))).toEqual(meant);
  for (const typed of refused) expect(() => read(typed), typed).toThrow(/Write|Did you mean/);
});

test('buttons go into rows that fit a phone', () => {
  const labels = ['$1', '$5', '$10', '$20', 'Other', 'Monthly budget', 'A label that needs a whole row', 'No'];
  const rows = arrangeButtons(labels.map((label) => ({ label })));
  expect(rows.map((row) => row.length)).toEqual([4, 2, 1, 1]);
});
