import { mkdtemp, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { embed } from '../../payload/agent/memory/embed.ts';
import { findByMeaning } from '../../payload/agent/memory/meaning.ts';
import { recall } from '../../payload/agent/memory/recall.ts';
import { chooseEmbedder } from '../../payload/config/models/choose-embedder.ts';
import { configSchema } from '../../payload/config/schema/index.ts';
import { indexSessions } from '../../payload/store/memory/index-sessions.ts';
import { listWaiting, saveVectors } from '../../payload/store/memory/vectors.ts';
import { makeRandom } from './measure.ts';

const VOCABULARY = 30_000;
const [SESSIONS_A_YEAR, PER_SESSION] = [400, 50];
export const EXCHANGES_A_YEAR = (SESSIONS_A_YEAR * PER_SESSION) / 2;
const YEAR_MS = 365 * 86_400_000;
const ACTOR = { person: { id: 'operator', accounts: [{ channel: 'telegram', chatId: '1' }] }, owner: 'operator' };

/** A database of the operator's `sessions`, each `{ at, turns: [{ role, text }] }`. `key` and `url` are OpenRouter's. */
export async function makeHistory(postgres, sessions, { key, url }) {
  const { db } = await postgres.openDatabase();
  const folder = await mkdtemp(join(postgres.home, 'sessions-'));
  let count = 0;
  for (const session of sessions) await writeTranscript(db, folder, { ...session, id: `s${count++}`, key: 'main' });
  await indexSessions(db, folder);
  // As autovacuum does within a minute.
  await db.query('vacuum analyze');
  const core = {
    ...{ db, config: configSchema.parse({}), redact: String, paths: { sessions: folder, workspace: folder } },
    ...{ env: { OPENROUTER_BASE_URL: url }, secrets: { openrouter: { value: key } }, notifyOperator: console.log },
    hooks: { gateModelCall() {}, afterModelCall() {} },
    // A search that fell back to words must not pass for one by meaning.
    log: { warn: (_, error) => Promise.reject(error) },
  };
  const { signal } = new AbortController();
  const toVectors = (texts) =>
    embed(core, { embedder: chooseEmbedder(core), payer: 'operator', sessionKey: 'main', signal }, texts);
  return {
    db,
    findSpace: async () => (await toVectors(['test'])).space,
    async embedAll() {
      const space = await this.findSpace();
      for (;;) {
        const waiting = await listWaiting(db, space, ['operator'], 128);
        if (waiting.length === 0) return;
        await saveVectors(db, space, waiting, (await toVectors(waiting.map(({ text }) => text))).vectors);
      }
    },
    search(text, { byMeaning } = {}) {
      const findRelated = async () => (byMeaning ? findByMeaning(core, ACTOR, 'main', text, signal) : []);
      return recall(core, { reader: 'operator', aliases: ['user:telegram:1'], sessionKey: 'main', findRelated }, text);
    },
  };
}

export async function writeTranscript(db, folder, { id, key, at, turns }) {
  const lines = turns.map(({ role, text }) => `${JSON.stringify({ at, type: 'message', message: { role, text } })}\n`);
  await writeFile(join(folder, `${id}.jsonl`), lines.join(''));
  await utimes(join(folder, `${id}.jsonl`), at, at);
  await db.query(`insert into sessions (id, key, current, created_at, updated_at) values ($1, $2, false, $3, $3)`, [
    id,
    key,
    at,
  ]);
}

/** The words follow Zipf's law. */
export function* listSessions(years) {
  const random = makeRandom(1);
  const words = Array.from({ length: VOCABULARY }, (_, rank) => spell(rank));
  for (let left = years * SESSIONS_A_YEAR; left > 0; left--) {
    const turns = Array.from({ length: PER_SESSION }, (_, index) => ({
      role: index % 2 ? 'assistant' : 'user',
      text: Array.from({ length: 12 }, () => words[Math.floor(VOCABULARY ** random())]).join(' '),
    }));
    yield { at: new Date(Date.UTC(2026, 0, 1) - (left / SESSIONS_A_YEAR) * YEAR_MS), turns };
  }
}

/** Three to eight letters, and the commoner the shorter. */
export function spell(rank) {
  const digits = (Math.imul(rank + 1, 2_654_435_761) >>> 0).toString(26).padEnd(8, '0');
  const letters = [...digits].reverse().map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26)));
  return letters.slice(0, Math.min(8, 3 + Math.floor(Math.log(rank + 1) / 1.6))).join('');
}
