import type { MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { DashboardEnv, Visit } from '../context.ts';

const MAX_BODY_BYTES = 256 * 1024;
/** The editor sends a file twice, and a form's encoding can triple a text. */
const MAX_EDIT_BYTES = 2 * 2 ** 20;

export function isReading(c: Visit): boolean {
  return c.req.method === 'GET' || c.req.method === 'HEAD';
}

export function maxUploadBytes(c: Visit): number {
  return Math.floor(c.var.services.config.agents.defaults.mediaMaxMb * 2 ** 20);
}

export function explainLargeUpload(c: Visit): string {
  const { mediaMaxMb } = c.var.services.config.agents.defaults;
  return `That file is over the limit of ${mediaMaxMb} MB (agents.defaults.mediaMaxMb).`;
}

export const readForm: MiddlewareHandler<DashboardEnv> = async (c, next) => {
  const form = await parseForm(c).catch((error) => {
    // Whatever is wrong with a stranger's form, the answer to it is to log in.
    if (c.var.login || c.req.path.startsWith('/login')) throw error;
    return new URLSearchParams();
  });
  c.set('fieldNames', [...new Set(form.keys())]);
  c.set('field', (name) => {
    const value = form.get(name);
    return typeof value === 'string' ? value.replaceAll('\r\n', '\n') : '';
  });
  const file = form.get('file');
  // A form whose file box is empty sends a file without a name.
  c.set('upload', file && typeof file !== 'string' && file.name ? file : undefined);
  return next();
};

/** Only someone who has logged in can send more than a small form. */
async function parseForm(c: Visit): Promise<FormData | URLSearchParams> {
  const { login } = c.var;
  const type = c.req.header('content-type') ?? '';
  const isUpload = c.req.path === '/chat' && type.startsWith('multipart/form-data');
  const limit = login && c.req.path.startsWith('/files/') ? MAX_EDIT_BYTES : MAX_BODY_BYTES;
  const body =
    isUpload && login
      ? await readBody(c, limit + maxUploadBytes(c), explainLargeUpload(c))
      : await readBody(c, limit, `That is more than ${limit / 1024} KiB. Send less at a time.`);
  return isUpload ? parseUpload(body, type) : new URLSearchParams(body.toString());
}

/** Hono's own limit cannot rebuild a chunked request unless the global Request is replaced. */
async function readBody(c: Visit, limit: number, message: string): Promise<Buffer<ArrayBuffer>> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of isReading(c) ? [] : c.env.incoming.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > limit) throw new HTTPException(413, { message });
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function parseUpload(body: Buffer<ArrayBuffer>, type: string): Promise<FormData> {
  return new Response(body, { headers: { 'content-type': type } }).formData().catch(() => {
    throw new HTTPException(400, { message: 'The file did not arrive whole. Send it again.' });
  });
}
