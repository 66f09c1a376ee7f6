import fc from 'fast-check';
import JSON5 from 'json5';
import { expect, test } from 'vitest';
import { editText } from '../../../payload/config/edit-text.ts';

const edit = (text, after) => editText(text, JSON5.parse(text), after);

test.each([
  ['changes only the value', "{ a: 'x', /* why */ b: 0x10 }", { a: 'y', b: 16 }, '{ a: "y", /* why */ b: 0x10 }'],
  ['adds after a comment', '{\n\ta: 1 // one\n}\n', { a: 1, b: 2 }, '{\n\ta: 1, // one\n\tb: 2\n}\n'],
  ['follows trailing commas and CRLF', '{\r\n  a: 1,\r\n}', { a: 1, b: [2] }, '{\r\n  a: 1,\r\n  b: [2],\r\n}'],
  ['keeps JSON plain', '{\n  "a": 1\n}', { a: 1, b: { c: 2 } }, '{\n  "a": 1,\n  "b": {\n    "c": 2\n  }\n}'],
  ['removes a whole line', '{\n  "a": 1,\n  "b": 2\n}', { a: 1 }, '{\n  "a": 1\n}'],
  ['keeps comments from what it removes', '{\n  a: { // kept\n    b: 1,\n  },\n}', {}, '{\n  // kept\n}'],
  ['removes from mid-list', '[\n  1, // one\n  2,\n  3, // three\n]', [1, 3], '[\n  1, // one\n  3, // three\n]'],
  ['sets the repeated key that counts', '{ a: 1, a: 2 }', { a: 3 }, '{ a: 1, a: 3 }'],
  ['removes a repeated key everywhere', '{ a: 1, b: 0, a: 2 }', { b: 0 }, '{ b: 0 }'],
])('%s', (_name, text, after, expected) => {
  expect(edit(text, after)).toBe(expected);
});

test('starts an object below the comments of a file that has none', () => {
  expect(editText('// notes', {}, { a: 1 })).toBe('// notes\n{\n  "a": 1\n}\n');
});

test('any edit of any layout gives the wanted value and keeps every comment', () => {
  const key = fc.constantFrom('a', 'name', 'timeout', 'nullable', 'trueish', 'Infinity', 'NaNa', 'x.y', '$é', '//');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.integer(), fc.boolean(), fc.constant(null), fc.string({ unit: 'grapheme' }), key),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value'), { noNullPrototype: true }),
    ),
  }));
  const object = fc.dictionary(key, value, { noNullPrototype: true });
  const gaps = fc.infiniteStream(fc.constantFrom('', '', ' ', '\n  ', '\r\n\t', '\u00a0', '// #, }\n', '/* #, ] */'));
  fc.assert(
    fc.property(object, object, gaps, fc.boolean(), (before, after, stream, trailing) => {
      let comments = 0;
      const gap = () => stream.next().value.replace('#', () => `note-${comments++}`);
      const write = (item) => {
        if (typeof item !== 'object' || item === null) return JSON5.stringify(item);
        const isList = Array.isArray(item);
        const name = (text) => (isList ? '' : `${/[./]/.test(text) ? `'${text}'` : text}${gap()}:${gap()}`);
        const entries = Object.entries(item).map(([text, child]) => gap() + name(text) + write(child) + gap());
        const body = entries.join(',') + (trailing && entries.length > 0 ? ',' : '') + gap();
        return isList ? `[${body}]` : `{${body}}`;
      };
      const edited = edit(gap() + write(before) + gap(), after);
      expect(JSON5.parse(edited)).toEqual(after);
      expect(edited.match(/note-\d+,/g) ?? []).toHaveLength(comments);
    }),
    { seed: 7, numRuns: 400 },
  );
});
