import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { fillBlanks } from '../../contract/settings/fill-blanks.ts';
import { renderTemplate } from '../../contract/settings/templates.ts';
import { BUILD, read } from './samples.ts';

test.each([
  ['', 'ZFS_POOL=tank\n'],
  ['# a\r\nPROFILE=economy', '# a\r\nPROFILE=economy\r\nZFS_POOL=tank\r\n'],
  ['# ZFS_POOL=\r', '# ZFS_POOL=\rZFS_POOL=tank\r'],
  ['export zfs_pool = \n# b', 'export zfs_pool = tank\n# b'],
  ['ZFS_POOL=""  # mine\n', 'ZFS_POOL=tank  # mine\n'],
  ['ZFS_POOL=#mine', 'ZFS_POOL=tank #mine'],
  ['"ZFS_POOL="\n', '"ZFS_POOL=tank"\n'],
  ['ZFS_POOL=\nZFS_POOL=own\n', 'ZFS_POOL=\nZFS_POOL=own\n'],
  ['ZFS_POOL=not valid\n', 'ZFS_POOL=not valid\n'],
  ['# a\n\x1a', '# a\nZFS_POOL=tank\n\x1a'],
])('%j becomes %j', (before, after) => {
  expect(fillBlanks(Buffer.from(before), { ZFS_POOL: 'tank' }).toString()).toBe(after);
});

test('a file of mixed encodings keeps every byte', () => {
  const head = Buffer.concat([Buffer.from('# 小\n'), Buffer.from('# \x81\xe9\nZFS_POOL=', 'latin1')]);
  expect(fillBlanks(head, { ZFS_POOL: 'tank' })).toEqual(Buffer.concat([head, Buffer.from('tank')]));
});

test.each([
  ['{\\rtf1}', { ZFS_POOL: 'tank' }, /RTF/],
  ['', { ASSISTANT_NAME: 'a\nERASE_DISKS=ada0' }, /line break/],
  ['# \xe9\n', { ASSISTANT_NAME: '小助手' }, /UTF-8/],
])('refuses what it cannot write faithfully (%#)', (content, values, message) => {
  expect(() => fillBlanks(Buffer.from(content, 'latin1'), values)).toThrow(message);
});

test('filled values read back, in any encoding, and a second run changes nothing', () => {
  const freeText = fc.string({ unit: fc.constantFrom(...'aZ9 #;=$\\\'"“”é€`'), minLength: 1 });
  const values = fc.record(
    {
      ASSISTANT_NAME: freeText.map((text) => text.trim() || 'a'),
      CLAWDIE_USER_PASSWORD: freeText,
      ZFS_DISKS: fc.constantFrom('ada0', 'S_1 nda0'),
    },
    { requiredKeys: [] },
  );
  const encoding = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32be', 'windows-1252');
  fc.assert(
    fc.property(values, encoding, fc.constantFrom('\n', '\r', '\r\n'), (wanted, name, end) => {
      const text = `# café\r\n${renderTemplate('setup.txt', BUILD)}`.replaceAll('\r\n', end);
      const before = iconv.encode(text, name, { addBOM: name.startsWith('utf') });
      const after = fillBlanks(before, wanted);
      expect(read(after).given).toEqual({ ...read(before).given, ...wanted });
      expect(fillBlanks(after, { ...wanted, INSTALL_MODE: 'fresh' }).equals(after)).toBe(true);
      const blanked = iconv.decode(after, name).replace(/(ASSISTANT_NAME=|CLAWDIE_USER_PASSWORD=).*/g, '$1');
      expect(blanked).toBe(text + (wanted.ZFS_DISKS ? `ZFS_DISKS=${wanted.ZFS_DISKS}${end}` : ''));
    }),
    { seed: 3, numRuns: 150 },
  );
});
