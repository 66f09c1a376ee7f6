import { z } from 'zod';
import { parseJson } from '../../../contract/parse-json.ts';
import { describeError } from '../../base/logger.ts';
import { MAX_RELAYED_BYTES, type RelayedAnswer, type RelayedRequest } from '../../host/jobs/contract.ts';

export interface BoundSecret {
  name: string;
  hosts: string[];
  value: string;
  standIn: string;
}

/** The relay runs beside the model's commands, so what it says is not trusted. */
export const relayedSchema: z.ZodType<RelayedRequest> = z.object({
  id: z.int(),
  method: z.string(),
  host: z.string(),
  path: z.string().startsWith('/'),
  headers: z.record(z.string(), z.string()),
  base64: z.string(),
});

/** A key goes only into a field that is meant for one. In a title or a note, the service would keep it for anyone to read. */
const KEY_FIELD = /key|token|secret|passw|auth|credential|^(app|client)_?id$/i;
/** Those of one connection, those that fetch sets, and ranges, which could bring an echoed key back in pieces. */
const NOT_PASSED =
  /^(host|connection|keep-alive|upgrade|expect|te|proxy-.*|transfer-encoding|content-length|accept-encoding|range)$/i;

/** Makes a command's request with the real keys in place of their stand-ins, and takes them out of the answer. Never rejects. */
export async function sendBound(
  request: RelayedRequest,
  all: BoundSecret[],
  signal: AbortSignal,
): Promise<RelayedAnswer> {
  const { id, method, host } = request;
  const secrets = all.filter(({ hosts }) => hosts.includes(host));
  /** Each spelling of a key that goes out, and what stands for it in the answer. */
  const spellings = new Map(
    secrets.flatMap(({ value, standIn }) =>
      [value, encodeURIComponent(value), JSON.stringify(value).slice(1, -1)].map((one) => [toBytes(one), standIn]),
    ),
  );
  const hide = (bytes: string) => [...spellings].reduce((rest, [key, standIn]) => rest.replaceAll(key, standIn), bytes);
  const refuse = (status: number, why: string): RelayedAnswer => {
    const body = Buffer.from(hide(toBytes(`Clawdie: ${why}\n`)), 'latin1');
    return { id, status, headers: { 'content-type': 'text/plain' }, base64: body.toString('base64') };
  };
  try {
    if (secrets.length === 0) return refuse(403, `no key is bound to ${host}.`);
    const path = fillPath(request.path, secrets);
    const headers = fillHeaders(request.headers, secrets, spellings);
    const body = fillBody(Buffer.from(request.base64, 'base64'), secrets);
    const left = all.find(({ standIn }) =>
      [path, JSON.stringify(headers), body].some((part) => part.includes(standIn)),
    );
    if (left) {
      const where = 'in a header, in the path, or in a field with a name such as key or token';
      return refuse(403, `${left.name} is sent only to ${left.hosts.join(' or ')}, and only ${where}.`);
    }
    // A redirect goes back to the command, so that no key follows it to another host.
    const response = await fetch(`https://${host}${path}`, {
      ...{ method, headers, signal },
      redirect: 'manual',
      body: body.length > 0 ? new Uint8Array(body) : undefined,
    });
    const kept = [...response.headers].filter(([name]) => !NOT_PASSED.test(name) && name !== 'content-encoding');
    return {
      id,
      status: response.status,
      headers: Object.fromEntries(kept.map(([name, value]) => [name, hide(value)])),
      base64: Buffer.from(hide((await readAnswer(response)).toString('latin1')), 'latin1').toString('base64'),
    };
  } catch (error) {
    return refuse(502, `the request to ${host} failed: ${describeError((error as Error).cause ?? error)}`);
  }
}

/** One character for each byte, so that an answer that is not text stays whole. */
function toBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function fill(text: string, secrets: BoundSecret[], spell = (value: string) => value): string {
  return secrets.reduce((rest, { standIn, value }) => rest.replaceAll(standIn, () => spell(value)), text);
}

function fillPath(whole: string, secrets: BoundSecret[]): string {
  const [, path = '', query] = /^([^?]*)(?:\?(.*))?$/s.exec(whole) ?? [];
  const filled = fill(path, secrets, (value) => encodeURIComponent(value).replaceAll('%3A', ':'));
  return query === undefined ? filled : `${filled}?${fillFields(query, secrets)}`;
}

function fillFields(form: string, secrets: BoundSecret[]): string {
  const fillOne = (field: string) =>
    KEY_FIELD.test(field.split('=')[0] ?? '') ? fill(field, secrets, encodeURIComponent) : field;
  return form.split('&').map(fillOne).join('&');
}

function fillHeaders(given: Record<string, string>, secrets: BoundSecret[], spellings: Map<string, string>) {
  const headers: Record<string, string> = {};
  for (const [name, value] of Object.entries(given)) {
    if (NOT_PASSED.test(name)) continue;
    const [, login] = /^Basic (\S+)$/i.exec(value) ?? [];
    const real = login && Buffer.from(fill(String(Buffer.from(login, 'base64')), secrets)).toString('base64');
    if (real && real !== login) spellings.set(real, login);
    headers[name] = real ? `Basic ${real}` : fill(value, secrets);
  }
  return headers;
}

/** Of a JSON object or a form, only the fields at the top. */
function fillBody(body: Buffer, secrets: BoundSecret[]): Buffer {
  if (!secrets.some(({ standIn }) => body.includes(standIn))) return body;
  const text = String(body);
  const fields = parseJson(text);
  if (fields === undefined) return /\s/.test(text.trim()) ? body : Buffer.from(fillFields(text, secrets));
  const others = Object.entries(Object(fields)).filter(
    ([name, value]) => typeof value !== 'string' || !KEY_FIELD.test(name),
  );
  if (secrets.some(({ standIn }) => JSON.stringify(others).includes(standIn))) return body;
  return Buffer.from(fill(text, secrets, (value) => JSON.stringify(value).slice(1, -1)));
}

async function readAnswer({ body }: Response): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_RELAYED_BYTES) throw new Error(`Its answer is larger than ${MAX_RELAYED_BYTES / 2 ** 20} MB.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
