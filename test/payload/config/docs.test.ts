import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SET_FLAGS } from '../../../payload/commands/config/set-flags.ts';
import { formatPath, valueAt } from '../../../payload/config/key-path.ts';
import { listKeys, shapesAt } from '../../../payload/config/known-keys.ts';
import { configSchema } from '../../../payload/config/schema/index.ts';
import { PROVIDER_IDS } from '../../../payload/config/schema/models.ts';

const PAGE = readFileSync(new URL('../../../docs/reference/configuration.md', import.meta.url), 'utf8');

test('the reference lists every key of the schema, with its default, and no other', () => {
  const rows = PAGE.slice(PAGE.indexOf('\n## Every key')).matchAll(/^\| `([^`]+)` \| (?:`([^`]+)`|[^|]*) ?\|/gm);
  const documented = Object.fromEntries([...rows].map(([, key, given]) => [key.replace(/<\w+>/g, '*'), given]));
  const defaults = configSchema.parse({});
  const actual = listKeys().map((path) => {
    const name = formatPath(path).replaceAll('["*"]', '.*').replace('[0]', '[]');
    const anyProvider = name.replace(new RegExp(`^(models\\.providers)\\.(${PROVIDER_IDS.join('|')})`), '$1.*');
    return [anyProvider, JSON.stringify(valueAt(defaults, path) ?? shapesAt(path)[0].default)];
  });
  expect(documented).toEqual(Object.fromEntries(actual));
});

test('every flag of config set is documented', () => {
  expect(Object.keys(SET_FLAGS).filter((flag) => !PAGE.includes(`--${flag}`))).toEqual([]);
});
