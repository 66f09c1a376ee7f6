import { z } from 'zod';
import { readWebRules } from '../../../host/fetch-bytes.ts';
import { MAX_DOCUMENT_BYTES } from '../../../host/jobs/contract.ts';
import { runJob } from '../../../host/run-job.ts';
import type { Files } from '../../../host/workspace/files.ts';
import type { Handed } from '../../../ports/core.ts';
import { defineTool, type Tool } from '../../../ports/tool.ts';
import type { ToolHost } from '../../../ports/tool-host.ts';
import { findKeptText, findRoom, keepText, presentPart, savePictures } from '../present.ts';
import { ordinal } from '../read-tool.ts';

const parameters = z.object({
  url: z.string(),
  part: ordinal.optional(),
  page: ordinal.optional().describe('Of a PDF'),
  whole: z.boolean().optional(),
});

export function createFetchTool(core: Handed<'config' | 'env'>, host: ToolHost, files: Files): Tool {
  const { maxOutputChars } = core.config.tools;
  return defineTool({
    name: 'web_fetch',
    description: 'Read a web page as Markdown, or a document, image or JSON at a URL.',
    parameters,
    async run({ url, part = 1, page, whole = false }, signal) {
      const key = `${url} ${page} ${whole}`;
      const kept = part > 1 && findKeptText(key);
      if (kept) return presentPart(kept, part, maxOutputChars);
      const request = { url: url.trim(), page, whole, maxBytes: MAX_DOCUMENT_BYTES, ...readWebRules(core) };
      const { value } = await runJob(host, 'read-url', request, { waitMs: request.timeoutMs, signal });
      const text = `Source: ${value.url}\n\n${value.text}`;
      if (text.length > findRoom(maxOutputChars)) keepText(key, text);
      const images = part === 1 ? await savePictures(files, value.pictures) : [];
      return { text: presentPart(text, part, maxOutputChars), images };
    },
  });
}
