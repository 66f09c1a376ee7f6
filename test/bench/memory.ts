import { API_KEY, startModelServer } from '../stand-ins/model-server.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { EXCHANGES_A_YEAR, listSessions, makeHistory, spell } from './history.ts';
import { compareMedians } from './measure.ts';

/** Words by their rank in frequency: the first is in most messages, and the last in about one of 30,000. */
const QUERIES = {
  'common words': [1, 4, 9].map(spell),
  'middling words': [150, 700].map(spell),
  'a rare word': [25_000].map(spell),
  'a sentence': [1, 3, 40, 900, 12_000].map(spell),
  'a word and a month': [spell(150), '2025-06'],
};

/** The whole of `memory_search`, on histories whose words follow Zipf's law. The provider's embeddings take no time. */
export async function measureMemory() {
  const [postgres, model] = await Promise.all([startPostgres(), startModelServer()]);
  try {
    const small = await makeYears(postgres, model, 1);
    const large = await makeYears(postgres, model, 10);
    const results = [];
    for (const byMeaning of [false, true]) {
      for (const [name, words] of Object.entries(QUERIES)) {
        const search = (history) => () => history.search(words.join(' '), { byMeaning });
        const measure = `10 years on 1, by ${byMeaning ? 'meaning' : 'words'}: ${name}`;
        results.push(await compareMedians(measure, 3, search(large), search(small), 15));
      }
    }
    return results;
  } finally {
    await Promise.all([postgres.stop(), model.close()]);
  }
}

async function makeYears(postgres, model, years) {
  const history = await makeHistory(postgres, listSessions(years), { key: API_KEY, url: model.baseUrl });
  const { db } = history;
  // Random signs take as long to compare as real ones.
  const signs = [1, 2].map((half) => `encode(sha512((entry_id || '.${half}')::bytea), 'hex')`).join(' || ');
  await db.query(`update memory_vectors set space = $1, signs = ('x' || ${signs})::bit(1024)`, [
    await history.findSpace(),
  ]);
  await db.query('vacuum analyze memory_vectors');
  const { rows } = await db.query(
    `select pg_size_pretty(pg_total_relation_size('memory_entries') + pg_total_relation_size('memory_vectors')) as size`,
  );
  console.log(`the index of ${years * EXCHANGES_A_YEAR} exchanges takes ${rows[0].size}`);
  return history;
}
