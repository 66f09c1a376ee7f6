import { createHash, randomUUID, timingSafeEqual } from 'node:crypto';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { UserError } from '../../../contract/exit-status.ts';
import { parseJson } from '../../../contract/parse-json.ts';
import { RELEASE } from '../../../contract/release.ts';
import { redactDeep } from '../../base/redactor.ts';
import type { Methods } from './methods.ts';
import { type Needs, Rejection } from './needs.ts';

/** The clients that have shown the token. */
export type Audience = Set<(event: string, payload: unknown) => void>;

export const LIMITS = { maxPayload: 2 ** 20, maxBufferedBytes: 8 * 2 ** 20, tickIntervalMs: 15_000 };
const PROTOCOL = 4;
const HANDSHAKE_MS = 10_000;
const BAD_MANNERS = 1008;

const requestSchema = z.object({
  type: z.literal('req'),
  id: z.string(),
  method: z.string(),
  params: z.unknown().optional(),
});
const connectSchema = z.object({
  minProtocol: z.number(),
  maxProtocol: z.number(),
  role: z.literal('operator').optional(),
  auth: z.object({ token: z.string().optional() }).optional(),
});

/** Speaks OpenClaw's protocol 4 with one client, who is the operator once it has shown the token. */
export function serveClient(
  core: Needs,
  socket: WebSocket,
  { token, methods, audience }: { token: string; methods: Methods; audience: Audience },
): void {
  let seq = 0;
  function send(frame: object): void {
    if (socket.bufferedAmount > LIMITS.maxBufferedBytes) socket.terminate();
    else socket.send(JSON.stringify(redactDeep(frame, core.redact)));
  }
  const tell = (event: string, payload: unknown) => send({ type: 'event', event, payload, seq: ++seq });
  const handshake = setTimeout(() => socket.terminate(), HANDSHAKE_MS);

  function admit(method: string, params: unknown) {
    if (method !== 'connect') throw new Rejection('The first request must be connect.');
    const { minProtocol, maxProtocol, auth } = connectSchema.parse(params);
    if (minProtocol > PROTOCOL || maxProtocol < PROTOCOL) throw new Rejection(`Clawdie speaks protocol ${PROTOCOL}.`);
    const [given, wanted] = [auth?.token ?? '', token].map((one) => createHash('sha256').update(one).digest());
    if (!given || !wanted || !timingSafeEqual(given, wanted))
      throw new Rejection('unauthorized: give the value of gateway.auth.token as auth.token.', 'FORBIDDEN');
    clearTimeout(handshake);
    audience.add(tell);
    return {
      ...{ type: 'hello-ok', protocol: PROTOCOL, server: { version: RELEASE.slice(1), connId: randomUUID() } },
      features: { methods: Object.keys(methods), events: ['agent', 'chat', 'tick'] },
      snapshot: {
        presence: [],
        health: {},
        stateVersion: { presence: 0, health: 0 },
        uptimeMs: Math.round(performance.now()),
      },
      auth: { role: 'operator', scopes: ['operator.admin', 'operator.read', 'operator.write'] },
      policy: LIMITS,
    };
  }

  socket.on('error', () => {});
  socket.on('close', () => {
    clearTimeout(handshake);
    audience.delete(tell);
  });
  socket.on('message', async (data) => {
    const request = requestSchema.safeParse(parseJson(String(data))).data;
    if (!request) return socket.close(BAD_MANNERS, 'Send a JSON frame with type "req", an id and a method.');
    const { id, method, params = {} } = request;
    const answer = (payload: unknown) => send({ type: 'res', id, ok: true, payload });
    try {
      if (!audience.has(tell)) return answer(admit(method, params));
      const run = Object.hasOwn(methods, method) ? methods[method] : undefined;
      if (!run) throw new Rejection(`unknown method: ${method}. Clawdie has ${Object.keys(methods).join(', ')}.`);
      answer(await run(params, answer));
    } catch (error) {
      send({ type: 'res', id, ok: false, error: explain(core, error) });
      if (!audience.has(tell)) socket.close(BAD_MANNERS, 'connect failed');
    }
  });
  send({ type: 'event', event: 'connect.challenge', payload: { nonce: randomUUID(), ts: Date.now() } });
}

function explain({ log }: Needs, error: unknown): { code: string; message: string } {
  if (error instanceof Rejection) return { code: error.code, message: error.message };
  if (error instanceof UserError) return { code: 'INVALID_REQUEST', message: error.message };
  if (error instanceof z.ZodError) return { code: 'INVALID_REQUEST', message: z.prettifyError(error) };
  log.warn('The WebSocket could not answer', error);
  return { code: 'UNAVAILABLE', message: "That did not work. Try again; the gateway's log has the reason." };
}
