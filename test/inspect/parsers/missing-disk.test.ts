import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseZpoolStatus } from '../../../inspect/parsers/zpool-status.ts';
import { parseZpoolStatusJson } from '../../../inspect/parsers/zpool-status-json.ts';

// Recorded on FreeBSD 15.1, from a mirror with one disk pulled.
const recorded = (name) => readFileSync(`test/fixtures/missing-disk/${name}`, 'utf8');

test('a missing disk reads the same from the JSON as from the text', () => {
  const [fromJson] = parseZpoolStatusJson(recorded('zpool-status-json.txt'));
  const [fromText] = parseZpoolStatus(recorded('zpool-status.txt'));
  expect(fromJson.vdevs).toEqual(fromText.vdevs);
  expect(fromJson.vdevs.data[0].children[0].state).toBe('UNAVAIL');
});
