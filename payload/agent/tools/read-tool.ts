import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { describeError } from '../../base/logger.ts';
import { type Jobs, MAX_DOCUMENT_BYTES } from '../../host/jobs/contract.ts';
import { runJob } from '../../host/run-job.ts';
import type { Files } from '../../host/workspace/files.ts';
import { defineTool, type Tool, type ToolResult } from '../../ports/tool.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import { findKeptText, findRoom, keepText, savePictures } from './present.ts';

/** A plain `z.int()` would put its sixteen-digit maximum into every request. */
export const ordinal = z.int().min(1).meta({ maximum: undefined });

const parameters = z.object({
  path: z.string().min(1).describe('Relative to the workspace'),
  offset: ordinal.optional().describe('First line'),
  limit: ordinal.optional().describe('How many lines'),
  page: ordinal.optional().describe('PDF page or sheet to start at'),
  encoding: z.string().optional(),
});

export function createReadTool(host: ToolHost, files: Files, maxOutputChars: number): Tool {
  async function interpret(bytes: Buffer, given: Jobs['read-file']['given'], goesOn: boolean, signal: AbortSignal) {
    const isPlain = isUtf8(bytes) && !bytes.includes(0) && bytes.toString('latin1', 0, 5) !== '%PDF-';
    if (isPlain) return { text: new TextDecoder().decode(bytes) };
    const key = `${createHash('sha256').update(bytes).digest('hex')} ${given.page} ${given.encoding}`;
    const kept = goesOn && findKeptText(key);
    if (kept) return { text: kept };
    const { text, pictures } = (await runJob(host, 'read-file', given, { input: bytes, signal })).value;
    if (text.length > findRoom(maxOutputChars)) keepText(key, text);
    return { text, images: goesOn ? [] : await savePictures(files, pictures) };
  }

  return defineTool({
    name: 'read',
    harmless: true,
    needs: 'files',
    description: 'Read a text, PDF, Word or spreadsheet file, or look at an image.',
    parameters,
    async run({ path, offset = 1, limit = Infinity, ...given }, signal) {
      const bytes = await files.read(path, MAX_DOCUMENT_BYTES);
      const { text, images }: ToolResult = await interpret(bytes, given, offset > 1, signal).catch((error) => {
        throw new Error(`${path} cannot be read. ${describeError(error)}`);
      });
      const { fitting, total } = pickLines(text, offset, limit, findRoom(maxOutputChars));
      if (offset > total) throw new Error(`${path} has only ${total} lines`);
      const next = offset + fitting.length;
      const rest = `[Lines ${offset}-${next - 1} of ${total}. Go on with offset=${next}.]`;
      return { text: [...fitting, ...(fitting.length < limit && next <= total ? [rest] : [])].join('\n'), images };
    },
  });
}

/** Whole lines only, so that no secret is cut in two before it is redacted. The others are only counted. */
function pickLines(text: string, offset: number, limit: number, room: number): { fitting: string[]; total: number } {
  const lineEnd = /\n|\r(?!\n)/g;
  const fitting: string[] = [];
  let [total, used] = [0, 0];
  for (let start = 0, end = 0; start <= text.length; start = end + 1) {
    end = lineEnd.test(text) ? lineEnd.lastIndex - 1 : text.length;
    if (++total < offset || fitting.length >= limit) continue;
    used += end - start + 1;
    if (used <= room || total === offset) fitting.push(text.slice(start, end));
  }
  return { fitting, total };
}
