import { createHash } from 'node:crypto';

/** The words in one row mean the same to the stand-in. No other texts are near each other. */
const MEANINGS = [/\b(car|skoda)\b/i, /\b(physician|paediatrician)\b/i];
const SIZE = 1536;

/** OpenRouter's answer to `POST /embeddings`. Each model has vectors of its own. */
export function answerEmbeddings({ model, input }) {
  const tokens = input.join(' ').split(' ').length;
  const data = input.map((text, index) => {
    const [own, meant] = [text, MEANINGS.find((words) => words.test(text)) ?? text].map((seed) =>
      scatter(`${model} ${seed}`),
    );
    return { object: 'embedding', index, embedding: own.map((value, at) => value + meant[at]) };
  });
  // The index tells the order.
  return {
    object: 'list',
    model,
    data: data.reverse(),
    usage: { prompt_tokens: tokens, total_tokens: tokens, cost: tokens * 2e-8 },
  };
}

function scatter(seed) {
  return Array.from(
    createHash('shake256', { outputLength: SIZE }).update(seed).digest(),
    (byte) => (byte - 127.5) / 4096,
  );
}
