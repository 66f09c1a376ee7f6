import { parseJson } from '../../../contract/parse-json.ts';
import { clip } from '../../base/format.ts';
import { retry } from '../../base/retry.ts';
import { locateOpenRouter } from '../../config/models/roles.ts';
import type { Handed } from '../../ports/core.ts';
import { ModelGone } from './ask-role.ts';
import { saysGone } from './succession.ts';

interface Call<Value> {
  /** Below the API's root. */
  path: string;
  body: object;
  signal: AbortSignal;
  /** Finds what was asked for in a good answer. */
  read(bytes: Buffer, type: string): Value | undefined;
}

const ATTEMPTS = 3;
const ADVICE: Record<number, string> = {
  401: ' The operator has to give me a new key',
  402: ' The operator has to add credit at openrouter.ai',
};

class PassingFailure extends Error {}

/** Calls an endpoint other than chat, as the work of `askRole`. A failure that may pass is tried again. */
export function postToOpenRouter<Value>(core: Handed<'config' | 'env' | 'secrets'>, call: Call<Value>): Promise<Value> {
  const { path, body, signal, read } = call;
  const headers = { authorization: `Bearer ${core.secrets.openrouter.value}`, 'content-type': 'application/json' };
  const request = { method: 'POST', headers, body: JSON.stringify(body), signal };

  async function send(): Promise<Value> {
    const unreachable = () => Promise.reject(new PassingFailure('OpenRouter cannot be reached'));
    const response = await fetch(locateOpenRouter(core, path), request).catch(unreachable);
    const bytes = Buffer.from(await response.arrayBuffer().catch(unreachable));
    const value = response.ok ? read(bytes, response.headers.get('content-type') ?? '') : undefined;
    if (value === undefined) throw explain(response.status, bytes);
    return value;
  }
  return retry(send, { when: (error, failures) => error instanceof PassingFailure && failures < ATTEMPTS, signal });
}

function explain(status: number, bytes: Buffer): Error {
  const { error } = (parseJson(bytes.toString()) ?? {}) as {
    error?: { message?: string; metadata?: { raw?: string } };
  };
  const cause = String(error?.metadata?.raw ?? error?.message ?? 'with nothing that I can use');
  const Failure = saysGone(status, cause) ? ModelGone : status === 429 || status >= 500 ? PassingFailure : Error;
  const said = `OpenRouter answered ${status} ${clip(cause, 300)}`;
  return new Failure(ADVICE[status] ? `${said.replace(/\.$/, '')}.${ADVICE[status]}` : said);
}
