import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Message } from './message.ts';
import type { Omission } from './omission.ts';
import { isSessionId } from './session-store.ts';

type Dialogue =
  | { type: 'message'; message: Message }
  /** From here on the model sees `summary`, then `kept`, in place of all that came before. */
  | { type: 'compaction'; summary: string; kept: Message[] }
  /** Why a turn ended without an answer. People see it, and the model does not. */
  | { type: 'failure'; text: string };

/** A release skips the types that it does not know. Those before 0.11 ignore `audience` and `source`. */
export type TranscriptContent = (Dialogue | Omission | { type: 'notes'; text: string }) & {
  /** Who may recall it. Unset, the session's key decides. */
  audience?: string;
  /** What started its turn. */
  source?: string;
  /** A stranger may have steered it, so it is not remembered. */
  wary?: boolean;
};

/** One line of a session's JSONL file. `at` is an ISO time. */
export type TranscriptLine = TranscriptContent & { at: string };

/** A line that is part of the conversation itself. */
export type TranscriptEntry = Dialogue & { at: string; source?: string };

const NEWLINE = 0x0a;
const BLOCK_BYTES = 128 * 1024;

export function findTranscript(folder: string, sessionId: string): string {
  return join(folder, `${sessionId}.jsonl`);
}

/** The entry is on disk when this resolves. */
export async function appendEntry(folder: string, sessionId: string, content: TranscriptContent): Promise<void> {
  const path = findTranscript(folder, sessionId);
  const file = await open(path, 'a+', 0o600).catch(async () => {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    return open(path, 'a+', 0o600);
  });
  try {
    const { size } = await file.stat();
    // After a torn write, start a new line, or this entry would be lost with it.
    const torn = size > 0 && (await readBytes(file, size - 1, 1))[0] !== NEWLINE;
    await file.appendFile(`${torn ? '\n' : ''}${JSON.stringify({ at: new Date().toISOString(), ...content })}\n`);
    await file.datasync();
  } finally {
    await file.close();
  }
}

export async function readTranscript(folder: string, sessionId: string, limit = 500): Promise<TranscriptEntry[]> {
  const entries: TranscriptEntry[] = [];
  for await (const entry of readBackwards(folder, sessionId)) if (entries.push(entry) >= limit) break;
  return entries.reverse();
}

export async function* readBackwards(folder: string, sessionId: string): AsyncGenerator<TranscriptEntry> {
  for await (const line of readLinesBackwards(folder, sessionId)) {
    if (line.type === 'message' || line.type === 'compaction' || line.type === 'failure') yield line;
  }
}

/** Newest first, so that a turn's cost does not grow with the file. Lines that make no sense are skipped. */
export async function* readLinesBackwards(folder: string, sessionId: string): AsyncGenerator<TranscriptLine> {
  if (!isSessionId(sessionId)) return;
  const file = await open(findTranscript(folder, sessionId)).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!file) return;
  try {
    let rest: Buffer = Buffer.alloc(0);
    for (let end = (await file.stat()).size; end > 0; end -= BLOCK_BYTES) {
      const start = Math.max(0, end - BLOCK_BYTES);
      const block = await readBytes(file, start, end - start);
      const bytes = rest.length > 0 ? Buffer.concat([block, rest]) : block;
      const cut = start === 0 ? 0 : bytes.indexOf(NEWLINE);
      rest = cut < 0 ? bytes : bytes.subarray(0, cut);
      if (cut < 0) continue;
      for (const line of bytes.toString('utf8', cut).split('\n').reverse()) {
        const entry = line && parseLine(line);
        if (entry) yield entry;
      }
    }
  } finally {
    await file.close();
  }
}

async function readBytes(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start);
  return buffer.subarray(0, bytesRead);
}

export function parseLine(line: string): TranscriptLine | undefined {
  try {
    const entry: TranscriptLine = JSON.parse(line);
    if (entry.type === 'omission' || entry.type === 'notes') return entry;
    if (entry.type === 'failure') return typeof entry.text === 'string' ? entry : undefined;
    const messages = entry.type === 'compaction' ? entry.kept : [entry.message];
    return messages.every(isMessage) ? entry : undefined;
  } catch {
    return undefined;
  }
}

function isMessage({ role, text }: Message): boolean {
  return ['user', 'assistant', 'toolResult'].includes(role) && typeof text === 'string';
}
