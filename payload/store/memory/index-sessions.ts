import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Database, Queryable } from '../database/database.ts';
import { toStorable } from '../database/state.ts';
import { findTranscript, parseLine, type TranscriptLine } from '../sessions/transcript.ts';
import { readAudience } from './audience.ts';
import { addEntries, type Entry } from './entries.ts';

/** After this long without a new line, a transcript is not looked at until its session has another turn. */
const SETTLED_MS = 3_600_000;
const READ_BYTES = 2 ** 20;
const SPEAKER = /^\w+ group, from (.{1,64}?) \(/u;

/** Reads what has been added to any transcript, those of earlier releases included. */
export async function indexSessions(db: Database, folder: string, signal?: AbortSignal): Promise<void> {
  const { rows } = await db.query(
    `select id, indexed_bytes::float8 as bytes, indexed_key = key as "hasKey" from sessions
     where indexed_at is null or indexed_at < updated_at or indexed_key <> key order by created_at`,
  );
  for (const { id, bytes, hasKey } of rows) {
    signal?.throwIfAborted();
    const { size, isSettled } = await measure(folder, id);
    if (size !== bytes || !hasKey || isSettled) await indexSession(db, folder, id);
  }
}

export function indexSession(db: Database, folder: string, sessionId: string): Promise<void> {
  return db.transaction(async (client) => {
    const { rows } = await client.query(
      `select key, indexed_key as "indexedKey", indexed_bytes::float8 as bytes, updated_at as "updatedAt"
       from sessions where id = $1 for no key update`,
      [sessionId],
    );
    if (!rows[0]) return;
    const { key, indexedKey, updatedAt } = rows[0];
    const { size, isSettled } = await measure(folder, sessionId);
    let { bytes } = rows[0];
    // Its group has moved, or its file has been deleted or replaced by an older one.
    if (bytes > 0 && (indexedKey !== key || size < bytes)) {
      await clearIndex(client, sessionId);
      bytes = 0;
    }
    for await (const block of size > bytes ? readWholeLines(findTranscript(folder, sessionId), bytes) : []) {
      const lines = block
        .toString()
        .split('\n')
        .flatMap((line) => (line && parseLine(line)) || []);
      await addEntries(
        client,
        lines.flatMap((line) => toEntry(line, key, sessionId) ?? []),
      );
      bytes += block.length;
    }
    const isOver = isSettled && Date.now() - updatedAt.getTime() > SETTLED_MS;
    await client.query('update sessions set indexed_bytes = $2, indexed_key = key, indexed_at = $3 where id = $1', [
      sessionId,
      bytes,
      isOver ? new Date() : null,
    ]);
  });
}

export async function clearIndex(db: Queryable, sessionId: string): Promise<void> {
  await db.query('update sessions set indexed_bytes = 0, indexed_at = null where id = $1', [sessionId]);
  await db.query('delete from memory_entries where session_id = $1', [sessionId]);
}

async function measure(folder: string, sessionId: string) {
  const { size, mtimeMs } = await stat(findTranscript(folder, sessionId)).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    return { size: 0, mtimeMs: 0 };
  });
  return { size, isSettled: Date.now() - mtimeMs > SETTLED_MS };
}

/** A line that is still being written waits for the next time. */
async function* readWholeLines(path: string, start: number): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of createReadStream(path, { start, highWaterMark: READ_BYTES })) {
    const bytes = Buffer.concat([rest, chunk]);
    const end = bytes.lastIndexOf('\n') + 1;
    rest = bytes.subarray(end);
    yield bytes.subarray(0, end);
  }
}

/** Tool results are left out: they are long, and a fetched page is nobody's memory. */
function toEntry(line: TranscriptLine, sessionKey: string, sessionId: string): Entry | undefined {
  const at = new Date(line.at);
  if (Number.isNaN(at.getTime()) || line.wary) return undefined;
  const origin = { at, sessionId, audience: readAudience(sessionKey, line) };
  if (line.type === 'notes') return { ...origin, kind: 'notes', text: line.text };
  if (line.type !== 'message' || line.message.role === 'toolResult') return undefined;
  const { role, text } = line.message;
  // No person said these prompts, which hold a tool's result, the model's own words or a stranger's.
  if (['approval', 'sub-agent', 'webhook'].includes(line.source ?? '') && role === 'user') return undefined;
  if (text === 'HEARTBEAT' || text.includes('HEARTBEAT_OK')) return undefined;
  const speaker = line.message.role === 'user' && SPEAKER.exec(line.message.origin ?? '')?.[1];
  return { ...origin, kind: role, text, speaker: speaker ? toStorable(speaker) : undefined };
}
