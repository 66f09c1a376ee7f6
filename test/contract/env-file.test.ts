import { execaSync } from 'execa';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { parseEnvFile, updateEnvFile } from '../../contract/env-file.ts';

test('reads what people write', () => {
  const text =
    '# A=0\r\nexport A = pa#ss # note\r\nB="x # \\"y\\"\\n" # z\rC=\'$a\\n\'\nD=“d”\nE=1\nE=2\nE=\nF=\nG="C:\\Tmp"\nnoise';
  const values = { A: 'pa#ss', B: 'x # "y"\n', C: '$a\\n', D: 'd', E: '2', F: '', G: 'C:\\Tmp' };
  expect(parseEnvFile(text)).toEqual(values);
  expect(parseEnvFile(iconv.encode(text, 'utf-16'))).toEqual(values);
});

test('an update keeps all else, and leaves no old value', () => {
  const before = '# top\r\nexport A=old # why\r\nB=1\r\nA=older\r\nGONE=1\r\nC=3';
  expect(updateEnvFile(before, { A: 'new', D: 'a b', GONE: undefined })).toBe(
    "# top\r\nexport A=new # why\r\nB=1\r\nC=3\r\nD='a b'\r\n",
  );
  expect(() => updateEnvFile('', { 'A\nB': 'x' })).toThrow('key');
});

test('any value round-trips', () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'\\"\'#$` \n\r\tnu0=“”\u2028\u200B', '\uD800') });
  const value = fc.oneof(tricky, fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(value, value, (first, second) => {
      const once = updateEnvFile('A=1 # it\'s "a" note\nKEEP=1', { A: first, B: first });
      expect(parseEnvFile(Buffer.from(once))).toEqual({ A: first, B: first, KEEP: '1' });
      expect(parseEnvFile(updateEnvFile(once, { A: second }))).toEqual({ A: second, B: first, KEEP: '1' });
    }),
    { seed: 4, numRuns: 1000 },
  );
});

test('a shell that sources the file expands nothing', () => {
  const values = { A: '$(echo no) `echo no`', B: 'it\'s $(echo no) `echo no` "\\' };
  const { stdout } = execaSync('sh', { input: `${updateEnvFile('', values)}printf '%s|%s' "$A" "$B"` });
  expect(stdout).toBe(`${values.A}|${values.B}`);
});
