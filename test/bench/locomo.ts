import { readFile } from 'node:fs/promises';

/** Questions of this category have no answer in the conversation. */
const UNANSWERABLE = 5;

/** One conversation of snap-research/locomo. The first speaker is the user, and the second the assistant. */
export async function readConversation(file) {
  const data = JSON.parse(await readFile(file, 'utf8'));
  const sessions = Object.keys(data)
    .filter((key) => /^session_\d+$/.test(key))
    .map((key) => {
      const [, time, day] = /(.*) on (.*)/.exec(data[`${key}_date_time`]);
      const turns = data[key].map(({ speaker, dia_id, text }) => ({
        id: dia_id,
        role: speaker === data.speaker_a ? 'user' : 'assistant',
        text: text.trim(),
      }));
      return { at: new Date(`${day} ${time} UTC`), turns };
    });
  const turns = new Map(sessions.flatMap(({ turns }) => turns).map(({ id, text }) => [id, text]));
  const questions = data.qa
    .filter(({ category }) => category !== UNANSWERABLE)
    .map(({ question, evidence }) => ({ question, evidence: evidence.flatMap((id) => turns.get(id) ?? []) }));
  return { sessions, questions: questions.filter(({ evidence }) => evidence.length > 0) };
}

/** Okapi BM25 with the usual constants. An exchange is a user's message and its answer, and a search gives eight. */
export function indexWithBm25(sessions) {
  const split = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const exchanges = [];
  for (const { turns } of sessions) {
    for (const [at, { role, text }] of turns.entries()) {
      if (at === 0 || role === 'user') exchanges.push(text);
      else exchanges[exchanges.length - 1] += `\n${text}`;
    }
  }
  const documents = exchanges.map(split);
  const meanLength = documents.flat().length / documents.length;
  const postings = new Map();
  for (const [at, words] of documents.entries()) {
    for (const word of words) {
      const counts = postings.get(word) ?? new Map();
      postings.set(word, counts.set(at, (counts.get(at) ?? 0) + 1));
    }
  }
  return (question) => {
    const scored = exchanges.map((text) => ({ text, score: 0 }));
    for (const counts of split(question).flatMap((word) => postings.get(word) ?? [])) {
      const rarity = Math.log(1 + (documents.length - counts.size + 0.5) / (counts.size + 0.5));
      for (const [at, count] of counts)
        scored[at].score +=
          (rarity * count * 2.2) / (count + 1.2 * (0.25 + (0.75 * documents[at].length) / meanLength));
    }
    const best = scored.sort((a, b) => b.score - a.score).slice(0, 8);
    return best.map(({ text }) => text).join('\n');
  };
}
