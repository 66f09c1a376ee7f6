import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createReasoningFilter, dropInlineReasoning } from '../../../payload/agent/inline-reasoning.ts';

const MARKED = [
  '<think>hidden</think>It is 42.',
  '\n<think>\nhidden, `code\n```\n\nhidden\n</think>\n\nIt is 42.',
  '<think>\n\n</think>\n\nIt is 42.',
  '<THINKING> hidden </THINKING>It is 42.',
  '<think>hidden</think><think>hidden</think></think>It is 42.',
  'It is <think>hidden</think>42.',
  '<reasoning>hidden</reasoning>\n<final>It is 42.</final>',
  '<think>hidden</think>\n<answer>It is 42.</answer>',
  '<thought>hidden</thought>It is 42.',
  '<seed:think>hidden</seed:think>It is 42.',
  '[THINK]hidden[/THINK]It is 42.',
  '◁think▷hidden◁/think▷It is 42.',
  '<|channel>thought\nhidden<channel|>It is 42.',
  '<|channel|>analysis<|message|>hidden<|end|><|start|>assistant<|channel|>final<|message|>It is 42.<|return|>',
  '<|START_THINKING|>hidden<|END_THINKING|><|START_RESPONSE|>It is 42.<|END_RESPONSE|>',
  'It is 42.\n<think>hidden, and cut short',
];
const UNOPENED = ['hidden\n</think>\n\nIt is 42.', 'hidden.</think>It is 42.', 'hidden </think>\nIt is 42.'];
const KEPT = [
  'Qwen puts it between <think> and </think>, and then answers.',
  'It writes <think>...</think> first.',
  'It ends with </think>, as a rule.',
  'Strip `<think>this</think>` from it.',
  'Like so:\n```xml\n<think>this</think>\n```\nDone.',
  'Your template:\n<reasoning>Why</reasoning>\n<answer>What</answer>',
  '<answer>42</answer>',
  'An open <think>tag in a sentence loses nothing.',
  '  1 < 2, and [a link](x) ends in <thin',
];

async function stream(text, cuts) {
  const seen = { shown: '', ever: '' };
  const filter = createReasoningFilter(async (event) => {
    seen.shown = event.type === 'text_discard' ? '' : seen.shown + event.text;
    seen.ever += event.text ?? '';
  });
  for (let [at, index] = [0, 0]; at < text.length; index++) {
    const end = at + (cuts[index] ?? 1);
    await filter.add(text.slice(at, end));
    at = end;
  }
  await filter.end();
  return seen;
}

test.each([...MARKED, ...UNOPENED])('%j leaves the answer', (text) => {
  expect(dropInlineReasoning(text).trimEnd()).toBe('It is 42.');
});

test.each(KEPT)('%j stays whole', (text) => {
  expect(dropInlineReasoning(text)).toBe(text);
});

test('however a stream is cut, it gives the same answer, and no tagged reasoning on the way', async () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 12 }));
  const property = fc.asyncProperty(fc.constantFrom(...MARKED, ...UNOPENED, ...KEPT), cuts, async (text, sizes) => {
    const { shown, ever } = await stream(text, sizes);
    expect(shown).toBe(dropInlineReasoning(text));
    if (!UNOPENED.includes(text)) expect(ever).toBe(shown);
  });
  await fc.assert(property, { seed: 42, numRuns: 600 });
});
