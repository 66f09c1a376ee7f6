import { isDeepStrictEqual } from 'node:util';
import type { CallToolResult } from '@modelcontextprotocol/client';
import { parseJson } from '../../../contract/parse-json.ts';
import { describeError } from '../../base/logger.ts';
import { MODEL_IMAGE, type Picture } from '../../host/jobs/contract.ts';
import { scaleImage } from '../../host/scale-image.ts';
import type { ToolHost } from '../../ports/tool-host.ts';

const MAX_PICTURES = 4;

/** All that a result holds, or a note of what is left out. */
export async function readResult(host: ToolHost, result: CallToolResult, signal: AbortSignal) {
  const { content = [], structuredContent: data } = result;
  const texts: string[] = [];
  const pictures: Picture[] = [];
  for (const part of content) {
    const resource = part.type === 'resource' ? part.resource : undefined;
    const blob = resource && 'blob' in resource && resource.mimeType?.startsWith('image/') ? resource.blob : undefined;
    const image = part.type === 'image' ? part.data : blob;
    if (part.type === 'text') texts.push(part.text);
    else if (part.type === 'resource_link') texts.push([part.name, part.uri, part.description ?? []].flat().join(': '));
    else if (resource && 'text' in resource) texts.push(resource.text);
    else if (image && pictures.length < MAX_PICTURES) {
      await scaleImage(host, Buffer.from(image, 'base64'), { ...MODEL_IMAGE, signal }).then(
        ({ bytes, mimeType }) => pictures.push({ mimeType, base64: bytes.toString('base64') }),
        (error) => texts.push(`[An image is left out. ${describeError(error)}]`),
      );
    } else texts.push(`[A part of the kind "${part.type}" is left out${resource ? `: ${resource.uri}` : '.'}]`);
  }
  if (data !== undefined && data !== null && !repeatsText(data, texts)) texts.push(JSON.stringify(data));
  return { text: texts.join('\n') || 'done', pictures };
}

/** Most servers send the data as text too, and some wrap a plain value or a list in an object with one key. */
function repeatsText(data: unknown, texts: string[]): boolean {
  const parsed = texts.map((text) => parseJson(text) ?? text);
  const values = typeof data === 'object' ? Object.values(data as object) : [];
  const forms = values.length === 1 ? [data, values[0]] : [data];
  return forms.some((form) => [...texts, ...parsed, parsed].some((said) => isDeepStrictEqual(said, form)));
}
