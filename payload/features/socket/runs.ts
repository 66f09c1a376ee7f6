import { waitForResult } from '../../chat/queue/requests.ts';
import { OPERATOR } from '../../people/person.ts';
import { findSessionOwner } from '../../people/sessions.ts';
import type { Progress } from '../../ports/core.ts';
import type { TurnRequest } from '../../ports/feature.ts';
import type { TurnResult } from '../../store/inbox.ts';
import type { Needs } from './needs.ts';
import { toClientKey } from './session-keys.ts';

interface Run {
  /** The client's own for a turn that it asked for. */
  runId: string;
  sessionKey: string;
  seq: number;
  /** What the clients have of the message that is being written. */
  shown: string;
  ended: Promise<TurnResult>;
}

const KEPT_RUNS = 200;

/** Streams each of the operator's turns to the clients, whoever started it. Nobody else's is shown. */
export function followRuns(core: Needs, broadcast: (event: string, payload: unknown) => void) {
  /** By the id in the inbox. */
  const runs = new Map<string, Run>();
  /** A turn can begin before `enqueueTurn` has said which is the client's. */
  let queue: Promise<unknown> = Promise.resolve();
  function inOrder<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    const done = queue.then(work);
    queue = done.catch(() => {});
    return done;
  }

  const head = (run: Run) => ({ runId: run.runId, seq: ++run.seq });
  const tellChat = (run: Run, payload: object) =>
    broadcast('chat', { ...head(run), sessionKey: toClientKey(core.config, run.sessionKey), ...payload });
  const tellAgent = (run: Run, stream: string, data: object) =>
    broadcast('agent', { ...head(run), stream, ts: Date.now(), data });

  function open(id: string, sessionKey: string, runId = `turn-${id}`): Run {
    const run = runs.get(id) ?? { runId, sessionKey, seq: 0, shown: '', ended: waitForResult(core, id) };
    if (runs.has(id)) return run;
    runs.set(id, run);
    for (const old of [...runs.keys()].slice(0, -KEPT_RUNS)) runs.delete(old);
    run.ended.then((result) => inOrder(() => close(run, result))).catch(() => {});
    return run;
  }

  function close(run: Run, { status, text }: TurnResult): void {
    const isFailure = status === 'failed' || status === 'refused';
    tellAgent(run, 'lifecycle', { phase: isFailure ? 'error' : 'end', error: isFailure ? text : undefined });
    if (status === 'answered') tellChat(run, { state: 'final', message: toMessage(text) });
    else tellChat(run, { state: isFailure ? 'error' : 'aborted', errorMessage: text });
  }

  function show(run: Run, { is, ...data }: Progress['step'], text: string): void {
    if (is === 'start') tellAgent(run, 'lifecycle', { phase: 'start' });
    if (is === 'tool') tellAgent(run, 'tool', data);
    if (is !== 'text' || text === run.shown) return;
    const isMore = text.startsWith(run.shown);
    const delta = isMore ? text.slice(run.shown.length) : text;
    run.shown = text;
    tellAgent(run, 'assistant', { text, delta });
    tellChat(run, { state: 'delta', deltaText: delta, replace: !isMore || undefined, message: toMessage(text) });
  }

  function hear({ sessionKey, id, draft, step }: Progress): void {
    if (findSessionOwner(sessionKey) !== OPERATOR) return;
    const text = draft.readText();
    void inOrder(() => show(open(id, sessionKey), step, text));
  }

  core.events.on('progress', hear);
  return {
    /** The same `runId` starts nothing twice. */
    start: (request: TurnRequest & { sessionKey: string }, runId: string): Promise<Run> =>
      inOrder(async () => {
        const { id } = await core.enqueueTurn({ ...request, idempotencyKey: `socket:${runId}` });
        return open(id, request.sessionKey, runId);
      }),
    find: (runId: string) => [...runs.values()].find((run) => run.runId === runId),
    stop: () => void core.events.off('progress', hear),
  };
}

export type Runs = ReturnType<typeof followRuns>;

function toMessage(text: string) {
  return { role: 'assistant', content: [{ type: 'text', text }], timestamp: Date.now() };
}
