import { expect, test } from 'vitest';
import { splitMedia } from '../../../../payload/chat/queue/media-lines.ts';

test.each([
  'MEDIA:my_plan.txt',
  '**MEDIA:my_plan.txt**',
  '**MEDIA:my_plan.txt**.',
  '**MEDIA:** my_plan.txt',
  '**MEDIA:**my_plan.txt',
  '**MEDIA**: `my_plan.txt`',
  '__MEDIA:my\\_plan.txt__',
  '*MEDIA:my_plan.txt*',
  '`MEDIA:my_plan.txt`',
  '**`MEDIA:my_plan.txt`**',
  '[MEDIA:my_plan.txt]',
  '"MEDIA: my_plan.txt"',
  '  - MEDIA:my_plan.txt\r',
  '* **MEDIA:my_plan.txt**',
  '1. MEDIA:<my_plan.txt>',
  '> ### MEDIA：my_plan.txt',
  '📎 MEDIA:my_plan.txt',
  'MEDIA: **my_plan.txt**',
  'MEDIA:“my_plan.txt”.',
  'MEDIA:[The plan](my_plan.txt)',
  'MEDIA:sandbox:my_plan.txt',
  'media:my_plan.txt',
  '```text\nMEDIA:my_plan.txt\n```',
])('%j sends the file', (line) => {
  expect(splitMedia(`Here it is.\n${line}\nEnjoy.`)).toEqual({ text: 'Here it is.\nEnjoy.', files: ['my_plan.txt'] });
});

test.each([
  ['**MEDIA:__init__.py**', '__init__.py'],
  ['**MEDIA:** Tax return (2026).pdf', 'Tax return (2026).pdf'],
  ['MEDIA:notes of today', 'notes of today'],
  ['`MEDIA:Makefile`', 'Makefile'],
  ['(MEDIA:https://example.org/a_(b))', 'https://example.org/a_(b)'],
  ['MEDIA:file:///work/a.png', '/work/a.png'],
])('%j names %j', (line, file) => {
  expect(splitMedia(line)).toEqual({ text: '', files: [file] });
});

test('a line that runs on from a sentence leaves the sentence', () => {
  expect(splitMedia('Here it is: **MEDIA:a.txt**\nMEDIA:b.txt')).toEqual({
    text: 'Here it is:',
    files: ['a.txt', 'b.txt'],
  });
});

test.each([
  '**MEDIA:** The papers wrote about it.',
  '- **MEDIA:** Read more at example.com',
  'Media: report.pdf',
  'SOCIAL MEDIA: plan.txt',
  'I send a file by writing `MEDIA:plan.txt`',
  '```yaml\npaths:\n  MEDIA: logo.png\n```',
])('%j is only words', (text) => {
  expect(splitMedia(text)).toEqual({ text, files: [] });
});
