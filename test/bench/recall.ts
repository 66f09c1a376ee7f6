import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { startPostgres } from '../stand-ins/postgres.ts';
import { makeHistory } from './history.ts';
import { indexWithBm25, readConversation } from './locomo.ts';
import { compare } from './measure.ts';

/**
 * The share of the turns that hold an answer which `memory_search` returns, over the files in CLAWDIE_LOCOMO. With
 * OPENROUTER_API_KEY it is measured by meaning too, which costs less than a cent.
 */
export async function measureRecall() {
  const postgres = await startPostgres();
  const totals = { bm25: 0, words: 0, meaning: 0, chars: 0, questions: 0 };
  const key = process.env.OPENROUTER_API_KEY;
  try {
    for (const name of (await readdir(process.env.CLAWDIE_LOCOMO)).filter((file) => file.endsWith('.json'))) {
      const { sessions, questions } = await readConversation(join(process.env.CLAWDIE_LOCOMO, name));
      const history = await makeHistory(postgres, sessions, { key, url: process.env.OPENROUTER_BASE_URL });
      const bm25 = indexWithBm25(sessions);
      if (key) await history.embedAll();
      for (const { question, evidence } of questions) {
        const share = (result) => evidence.filter((turn) => result.includes(turn)).length / evidence.length;
        const found = await history.search(question);
        totals.bm25 += share(bm25(question));
        totals.words += share(found);
        if (key) totals.meaning += share(await history.search(question, { byMeaning: true }));
        totals.chars += found.length;
        totals.questions++;
      }
    }
  } finally {
    await postgres.stop();
  }
  const mean = (name) => totals[name] / totals.questions;
  console.log(`${totals.questions} questions; a result by words has ${mean('chars').toFixed(0)} characters on average`);
  if (!key) console.log('by meaning: skipped, because OPENROUTER_API_KEY is not set');
  return (key ? ['words', 'meaning'] : ['words']).map((name) => ({
    ...compare(`recall by ${name}, on BM25's`, 1.1, 100 * mean(name), 100 * mean('bm25'), '%'),
    isFloor: true,
  }));
}
