import type { Env } from '../../base/environment.ts';
import { localTime } from '../../base/identity.ts';
import { isGroup } from '../../people/person.ts';
import type { Using } from '../../ports/feature.ts';
import { indexSessions } from '../../store/memory/index-sessions.ts';
import { type Hit, searchMemory } from '../../store/memory/search.ts';
import { findCurrentSession } from '../../store/sessions/session-store.ts';
import { indexNoteFiles } from './note-files.ts';

export type MemoryServices = Using<'config' | 'env' | 'paths' | 'db' | 'redact'>;

interface Asker {
  reader: string;
  aliases?: string[];
  sessionKey: string;
  /** The ids of the entries that are nearest in meaning. It must not throw. */
  findRelated?(): Promise<number[]>;
}

const HITS = 14;
const MAX_CHARS = 5000;
const SPEAKERS = { user: 'User: ', assistant: 'You: ', notes: '', file: '' };

/** Brings the index up to date, and gives the best matches that the reader may see. */
export async function recall(
  services: MemoryServices,
  { reader, aliases = [], sessionKey, findRelated }: Asker,
  text: string,
  signal?: AbortSignal,
): Promise<string> {
  const { db, env, paths } = services;
  await indexSessions(db, paths.sessions, signal);
  await indexNoteFiles(services, reader);
  const sessionId = (await findCurrentSession(db, sessionKey))?.id;
  const readers = [...new Set([reader, ...aliases])];
  const hits = await searchMemory(db, { readers, text, sessionId, limit: HITS, related: findRelated?.() });
  while (present(env, hits).length > MAX_CHARS) hits.pop();
  return present(env, hits) || 'Nothing matches. Try other words, or the language that it was said in.';
}

/** What was said on one day of one conversation goes under one heading, in its order. */
function present(env: Env, hits: Hit[]): string {
  const sections = new Map<string, Hit[]>();
  for (const hit of hits) {
    const key = [hit.sessionId, describePlace(hit), localTime(env, hit.at).slice(0, 10)].join();
    sections.set(key, [...(sections.get(key) ?? []), hit]);
  }
  const texts = [...sections.values()].map((section) => {
    const [first] = section.sort((a, b) => a.id - b.id) as [Hit];
    const lines = section.flatMap((hit, at) => [
      // Or a line could be taken for the answer to the one above it.
      ...(at > 0 && hit.before !== section[at - 1] ? ['…'] : []),
      (hit.speaker ? `User (${hit.speaker}): ` : SPEAKERS[hit.kind]) + hit.text,
    ]);
    return `[${localTime(env, first.at)}, ${describePlace(first)}]\n${lines.join('\n')}`;
  });
  return texts.join('\n\n');
}

function describePlace({ kind, file, audience }: Hit): string {
  return file ?? `${kind === 'notes' ? 'your notes on ' : ''}a ${isGroup(audience) ? 'group' : 'private'} conversation`;
}
