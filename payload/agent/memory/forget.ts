import { readFile } from 'node:fs/promises';
import { replaceFile } from '../../base/replace-file.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { type Handed, sessionLock } from '../../ports/core.ts';
import { CORE_RULES } from '../../store/memory/core-rules.ts';
import { clearIndex, indexSession } from '../../store/memory/index-sessions.ts';
import { eraseRows, findRows, listWordsRules, type Reach, type WordsRule } from '../../store/memory/table-rules.ts';
import { hasWords, splitWords } from '../../store/memory/words.ts';
import {
  dropSessionCopies,
  listSessions as listVisibleSessions,
  type Session,
  SIDE_PREFIX,
} from '../../store/sessions/session-store.ts';
import { findTranscript } from '../../store/sessions/transcript.ts';
import { type Cut, cutTranscript } from './cut-transcript.ts';
import { cutNoteFiles, eraseAttachments, eraseFromNoteFiles, findAttachments } from './forget-files.ts';
import { takeLock } from './take-lock.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'redact' | 'stopping' | 'features'>;

/** All of the audience's conversations, unless `words` or `sessionId` narrows it. */
export interface Wish {
  audience: string;
  /** Other ids under which the same person's memories are kept. */
  aliases?: string[];
  words?: string;
  sessionId?: string;
}

type Known = Pick<Session, 'id' | 'key' | 'createdAt'>;

/** The copy of a session's first message is older than the session. */
const LEAD_MS = 3_600_000;

export interface Item {
  text: string;
  /** What it is, unless it is part of a conversation. */
  label?: string;
}

/** Each exchange, note and row that would go. Mere copies are named only when they are all that is left. */
export async function previewForgetting(core: Needs, wish: Wish): Promise<Item[]> {
  const sessions = await listSessions(core, wish);
  const lines: string[] = [];
  const rows: Item[] = [];
  for (const session of sessions) {
    const { gone, files } = await cutSession(core, session, wish);
    lines.push(...gone);
    for (const text of await findAttachments(core, session.key, files)) rows.push({ text, label: 'attached file' });
  }
  lines.push(...(await cutNoteFiles(core, toCut(wish))).flatMap((note) => note.gone));
  for (const [table, rule] of listRules(core)) {
    const found = await findRows(core.db, table, rule, toReach(wish, sessions, rule));
    rows.push(...found.map(({ text }) => ({ text, label: rule.label })));
  }
  const items = [...lines.map((text) => ({ text })), ...rows.filter(({ label }) => label)];
  return items.length > 0 ? items : rows.filter(({ text }) => !text.includes('/forget'));
}

/** Returns how many went, or nothing if a turn is running in a session that it would change. */
export async function forget(core: Needs, wish: Wish): Promise<number | undefined> {
  const { db } = core;
  const sessions = await listSessions(core, wish);
  const touched: Known[] = [];
  for (const session of sessions) {
    if ((await cutSession(core, session, wish)).gone.length > 0) touched.push(session);
  }
  // A sub-agent locks only its own session.
  const names = touched.flatMap(({ id, key }) => (id.startsWith(SIDE_PREFIX) ? [key, id] : key));
  const held: string[] = [];
  try {
    for (const lock of new Set(names.map(sessionLock))) {
      if (!(await takeLock(core, lock))) return undefined;
      held.push(lock);
    }
    let count = await eraseFromNoteFiles(core, toCut(wish));
    for (const session of touched) count += await eraseFromSession(core, session, wish);
    let copies = 0;
    for (const [table, rule] of listRules(core)) {
      const rows = await db.transaction((client) => eraseRows(client, table, rule, toReach(wish, sessions, rule)));
      if (rule.label) count += rows;
      else copies += rows;
    }
    return count || copies;
  } finally {
    for (const lock of held) await db.locks.release(lock);
  }
}

/** A person's words are in their own sessions, and in the operator's if they have ever shared those. */
async function listSessions({ db }: Needs, { audience, sessionId }: Wish): Promise<Known[]> {
  const own = await listVisibleSessions(db, audience, null);
  const shared = audience === OPERATOR || isGroup(audience) ? [] : await listVisibleSessions(db, OPERATOR, null);
  return [...own, ...shared]
    .filter(({ id, key }) => id === (sessionId ?? id) && isGroup(key) === isGroup(audience))
    .sort((a, b) => a.createdAt.getTime() - b.createdAt.getTime());
}

function toCut({ audience, aliases, words }: Wish): Cut {
  const wanted = splitWords(words ?? '');
  return { audience, aliases, matches: words === undefined ? undefined : (text) => hasWords(text, wanted) };
}

async function cutSession({ paths }: Needs, { id, key }: Known, wish: Wish) {
  const transcript = await readFile(findTranscript(paths.sessions, id), 'utf8').catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    return '';
  });
  return cutTranscript(transcript, key, toCut(wish));
}

async function eraseFromSession(core: Needs, session: Known, wish: Wish): Promise<number> {
  const { db, paths } = core;
  const { rest, gone, files } = await cutSession(core, session, wish);
  // First, because only the transcript says which they are.
  const erased = await eraseAttachments(core, session.key, files);
  await db.transaction(async (client) => {
    await clearIndex(client, session.id);
    // An agent CLI has its own copy of the session, so it starts another.
    await dropSessionCopies(client, session.id);
    await replaceFile(findTranscript(paths.sessions, session.id), rest, 0o600);
  });
  await indexSession(db, paths.sessions, session.id);
  return gone.length + erased;
}

function listRules({ features }: Needs) {
  return [CORE_RULES, ...features.map(({ forgets = {} }) => forgets)].flatMap(listWordsRules);
}

function toReach(wish: Wish, [session]: Known[], { label }: WordsRule): Reach {
  const owners = [wish.audience, ...(wish.aliases ?? [])];
  const { matches } = toCut(wish);
  // A preview quotes only the start of each item, which need not have the words.
  const orPreview = matches && ((text: string) => matches(text) || (!label && text.includes('/forget yes')));
  if (wish.sessionId === undefined) return { owners, matches: orPreview };
  return session ? { owners, since: new Date(session.createdAt.getTime() - (label ? 0 : LEAD_MS)) } : { owners: [] };
}
