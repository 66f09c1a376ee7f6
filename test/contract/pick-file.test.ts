import { expect, test } from 'vitest';
import { isCandidate, pickFile } from '../../contract/settings/pick-file.ts';
import { renderTemplate } from '../../contract/settings/templates.ts';
import { BUILD, FOUR_LINES } from './samples.ts';

const template = renderTemplate('setup.txt', BUILD);
const rtf = '{\\rtf1 x}';
const toFiles = (folder) => Object.entries(folder).map(([name, text]) => ({ name, bytes: Buffer.from(text) }));

test.each([
  [{}, undefined, 0],
  [{ 'setup.txt': template }, 'setup.txt', 0],
  [{ 'SETUP.TXT': FOUR_LINES }, 'SETUP.TXT', 0],
  [{ 'setup.txt': FOUR_LINES, '._setup.txt': '\0\x05\x16\x07' }, 'setup.txt', 0],
  [{ 'setup.txt': template, 'setup.txt.txt': FOUR_LINES }, 'setup.txt.txt', 1],
  [{ 'setup.txt': FOUR_LINES, 'setup.txt.txt': template }, 'setup.txt', 0],
  [{ 'setup.txt': FOUR_LINES, 'setup.txt.txt': `# a copy\n${FOUR_LINES}` }, 'setup.txt', 1],
  [{ 'setup.txt': template, 'setup.rtf': rtf }, 'setup.rtf', 1],
  [{ 'setup.txt': FOUR_LINES, 'setup.rtf': rtf }, 'setup.txt', 1],
  [{ 'setup.txt': rtf, 'setup.txt.txt': FOUR_LINES }, 'setup.txt', 1],
])('folder %#', (folder, name, warningCount) => {
  for (const files of [toFiles(folder), toFiles(folder).reverse()]) {
    const { file, errors, warnings } = pickFile('setup.txt', files);
    expect([file?.name, errors, warnings.length]).toEqual([name, [], warningCount]);
  }
});

test('two filled files that differ are not guessed between', () => {
  const { file, errors } = pickFile(
    'setup.txt',
    toFiles({ 'setup.txt': FOUR_LINES, 'setup.txt.txt': 'PROFILE=economy' }),
  );
  expect(file).toBeUndefined();
  expect(errors[0].message).toContain('setup.txt and setup.txt.txt');
});

test("backups and inspect's files are no candidates", () => {
  const names = ['setup.txt.bak', 'setup.txt~', 'suggested-setup.txt', 'system.txt', '._system.env', 'System.env.txt'];
  expect(names.filter((name) => isCandidate('setup.txt', name) || isCandidate('system.env', name))).toEqual([
    'System.env.txt',
  ]);
});
