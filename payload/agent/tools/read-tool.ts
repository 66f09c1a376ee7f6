import { createHash } from 'node:crypto';
import { z } from 'zod';
import { describeError } from '../../base/logger.ts';
import { MAX_DOCUMENT_BYTES } from '../../host/jobs/contract.ts';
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
  page: ordinal.optional().describe('PDF page to start at and see'),
});

export function createReadTool(host: ToolHost, files: Files, maxOutputChars: number): Tool {
  async function interpret(bytes: Buffer, page: number | undefined, goesOn: boolean, signal: AbortSignal) {
    if (!bytes.includes(0) && bytes.toString('latin1', 0, 5) !== '%PDF-') return { text: bytes.toString() };
    const key = `${createHash('sha256').update(bytes).digest('hex')} ${page}`;
    const kept = goesOn && findKeptText(key);
    if (kept) return { text: kept };
    const { text, pictures } = (await runJob(host, 'read-file', { page }, { input: bytes, signal })).value;
    if (text.length > findRoom(maxOutputChars)) keepText(key, text);
    return { text, images: goesOn ? [] : await savePictures(files, pictures) };
  }

  return defineTool({
    name: 'read',
    harmless: true,
    needs: 'files',
    description: 'Read a text, PDF, Word or spreadsheet file, or look at an image.',
    parameters,
    async run({ path, offset = 1, limit = Infinity, page }, signal) {
      const bytes = await files.read(path, MAX_DOCUMENT_BYTES);
      const { text, images }: ToolResult = await interpret(bytes, page, offset > 1, signal).catch((error) => {
        throw new Error(`${path} cannot be read. ${describeError(error)}`);
      });
      const lines = text.split('\n');
      if (offset > lines.length) throw new Error(`${path} has only ${lines.length} lines`);
      const wanted = lines.slice(offset - 1, offset - 1 + limit);
      const count = countFitting(wanted, findRoom(maxOutputChars));
      const rest = `[Lines ${offset}-${offset + count - 1} of ${lines.length}. Go on with offset=${offset + count}.]`;
      return { text: [...wanted.slice(0, count), ...(count < wanted.length ? [rest] : [])].join('\n'), images };
    },
  });
}

/** Whole lines only, so that no secret is cut in two before it is redacted. */
function countFitting(lines: string[], room: number): number {
  let used = 0;
  for (const [index, line] of lines.entries()) {
    used += line.length + 1;
    if (used > room) return Math.max(1, index);
  }
  return lines.length;
}
