import { mkdtemp, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { embed } from '../../payload/agent/memory/embed.ts';
import { findByMeaning } from '../../payload/agent/memory/meaning.ts';
import { recall } from '../../payload/agent/memory/recall.ts';
import { chooseEmbedder } from '../../payload/config/models/choose-embedder.ts';
import { configSchema } from '../../payload/config/schema/index.ts';
import { indexSessions } from '../../payload/store/memory/index-sessions.ts';
import { listWaiting, saveVectors } from '../../payload/store/memory/vectors.ts';

const ACTOR = { person: { id: 'operator', accounts: [{ channel: 'telegram', chatId: '1' }] }, owner: 'operator' };

/** A database of the operator's `sessions`, each `{ at, turns: [{ role, text }] }`. `key` and `url` are OpenRouter's. */
export async function makeHistory(postgres, sessions, { key, url }) {
  const { db } = await postgres.openDatabase();
  const folder = await mkdtemp(join(postgres.home, 'sessions-'));
  let count = 0;
  for (const { at, turns } of sessions) {
    const id = `s${count++}`;
    const lines = turns.map(
      ({ role, text }) => `${JSON.stringify({ at, type: 'message', message: { role, text } })}\n`,
    );
    await writeFile(join(folder, `${id}.jsonl`), lines.join(''));
    await utimes(join(folder, `${id}.jsonl`), at, at);
    await db.query(
      `insert into sessions (id, key, current, created_at, updated_at) values ($1, 'main', false, $2, $2)`,
      [id, at],
    );
  }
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
