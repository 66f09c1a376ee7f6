import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { missingRequired, withDefaults } from '../../contract/settings/defaults.ts';
import { renderReference } from './reference-table.ts';
import { read } from './samples.ts';

const path = new URL('../../docs/reference/settings.md', import.meta.url);
const page = readFileSync(path, 'utf8');

test('docs/reference/settings.md lists the keys as the table has them', () => {
  const fresh = page.replace(
    /(<!-- Made from the key table.*\n)[\s\S]*?(<!-- End of the key table)/,
    (_, start, end) => `${start}\n${renderReference()}\n\n${end}`,
  );
  expect(fresh).toContain('| `ERASE_DISKS` |');
  if (process.env.UPDATE_DOCS) writeFileSync(path, fresh);
  expect(readFileSync(path, 'utf8')).toBe(fresh);
});

test("the page's four lines are a valid setup.txt, with a warning for each placeholder", () => {
  const { given, errors, warnings } = read(/```ini\n([^`]+)```/.exec(page)[1]);
  expect([errors, missingRequired(given)]).toEqual([[], []]);
  expect(warnings.map(({ key }) => key)).toEqual(['OPENROUTER_API_KEY', 'TELEGRAM_BOT_TOKEN']);
});

test("the page's host names are the ones that are made", () => {
  const rows = [...page.matchAll(/^\| `([^`]+)` \| `([a-z-]+)` \|$/gm)];
  expect(rows).toHaveLength(5);
  for (const [, name, hostname] of rows) expect(withDefaults({ ASSISTANT_NAME: name }).HOSTNAME).toBe(hostname);
});

test('the examples are valid together', () => {
  const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url));
  const { given, errors, warnings } = read(example('setup.txt'), example('system.env'));
  expect([errors, warnings, missingRequired(given)]).toEqual([[], [], []]);
});
