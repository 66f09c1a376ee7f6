import { createConnection, type Socket } from 'node:net';
import { PassThrough, type Readable, Writable } from 'node:stream';
import { z } from 'zod';
import type { Link } from '../../../contract/machine-status.ts';
import { createFrameReader, encodeFrame, FRAME, MAX_REPLY_BYTES, MAX_REQUEST_BYTES } from './frames.ts';
import { PROBES, type ProbeName, type ProbeValue } from './probes.ts';
import {
  LONG_OPERATION_MS,
  type MachineOrder,
  type Request,
  type Restored,
  requestSchema,
  type UpdateOrder,
  type WorkerCommand,
  type WorkerExit,
  type WorkerSignal,
} from './requests.ts';

export type { ProbeName, ProbeValue };

export interface WorkerProcess {
  /** End it, or a command that reads it waits until its timeout. What the command doesn't read is dropped. */
  stdin: Writable;
  /** Read or destroy both, as with a child process: past 1 MiB unread, the command is held up. */
  stdout: Readable;
  stderr: Readable;
  /** Rejects only when hostd cannot be reached, refuses the request or goes away. */
  exited: Promise<WorkerExit>;
  /** Signals the whole process group. */
  kill(signal?: WorkerSignal): void;
}

/** How much longer than its own time limits hostd may take. */
const PATIENCE_MS = 45_000;
/** An image can take hours on a slow line. */
const UPDATE_MS = 12 * 3_600_000;
const STDIN_FRAME_BYTES = 128 * 1024;
const OUTPUT_BUFFER = { highWaterMark: 1024 * 1024 };

/** One of the host's facts. Rejects, with a reason fit for the operator, when it cannot be had. */
export async function probe<Name extends ProbeName>(socket: string, name: Name): Promise<ProbeValue<Name>> {
  const { result } = call(socket, { operation: 'probe', name }, PATIENCE_MS);
  return PROBES[name].parse(JSON.parse(await result)) as ProbeValue<Name>;
}

/** Brings back a path of the workspace from a snapshot, or all of it for ".". */
export async function restore(socket: string, snapshot: number, path: string): Promise<Restored> {
  return JSON.parse(
    await call(socket, { operation: 'restore', snapshot, path }, LONG_OPERATION_MS + PATIENCE_MS).result,
  );
}

/** Has the snapshots thinned and the quotas set now. `urgently` gives up the last day's snapshots too, if they hold the room. */
export async function runUpkeep(socket: string, urgently: boolean): Promise<void> {
  await call(socket, { operation: 'upkeep', urgently }, LONG_OPERATION_MS + PATIENCE_MS).result;
}

/** Looks for updates, readies them for a trial, or restarts into that trial. Resolves to the installer's JSON. */
export async function orderUpdate(socket: string, order: UpdateOrder): Promise<string> {
  return JSON.parse(await call(socket, { operation: 'update', order }, UPDATE_MS).result);
}

/** Does for the operator what would otherwise take the stick or a shell. */
export async function orderMachine(socket: string, order: MachineOrder): Promise<unknown> {
  const limitMs = order.action === 'read-settings' ? 5000 : UPDATE_MS;
  return JSON.parse(await call(socket, { operation: 'machine', order }, limitMs).result);
}

/** Gives the machine's screen the links that the gateway checks. */
export async function reportLinks(socket: string, links: Link[]): Promise<void> {
  await call(socket, { operation: 'links', links } as Request, PATIENCE_MS).result;
}

/** Runs a command in the worker jail, as the worker's account. */
export function spawnInWorker(socket: string, command: WorkerCommand): WorkerProcess {
  const stdout = new PassThrough(OUTPUT_BUFFER);
  const stderr = new PassThrough(OUTPUT_BUFFER);
  let onStdinTaken = () => {};
  let killed = false;
  let over = false;

  const request = { operation: 'spawn', command } as const;
  const { connection, send, result } = call(socket, request, command.timeoutMs + PATIENCE_MS, (type, body) => {
    if (type === FRAME.stdinTaken) return onStdinTaken();
    const output = type === FRAME.stdout ? stdout : stderr;
    if (!output.destroyed && !output.write(body) && !killed) connection?.pause();
  });
  for (const output of [stdout, stderr]) {
    output.on('drain', () => connection?.resume()).on('close', () => connection?.resume());
  }

  const stdin = new Writable({
    write: function sendRest(rest: Buffer, encoding, done) {
      if (over || rest.length === 0) return done();
      onStdinTaken = () => {
        onStdinTaken = () => {};
        sendRest.call(this, rest.subarray(STDIN_FRAME_BYTES), encoding, done);
      };
      send(FRAME.stdin, rest.subarray(0, STDIN_FRAME_BYTES));
    },
    final(done) {
      send(FRAME.stdinEnd);
      done();
    },
  });

  const exited = result
    .then((json): WorkerExit => ({ exitCode: undefined, signal: undefined, ...JSON.parse(json) }))
    .finally(() => {
      over = true;
      onStdinTaken();
      stdout.end();
      stderr.end();
    });
  // A caller may read the output to its end before it looks at this.
  exited.catch(() => {});

  function kill(signal: WorkerSignal = 'SIGKILL'): void {
    send(FRAME.signal, signal);
    if (signal !== 'SIGKILL') return;
    killed = true;
    connection?.resume();
  }
  return { stdin, stdout, stderr, exited, kill };
}

function call(path: string, request: Request, limitMs: number, onFrame?: (type: number, body: Buffer) => void) {
  let connection: Socket | undefined;
  const send = (type: number, body?: Buffer | string) => {
    if (connection && !connection.destroyed) connection.write(encodeFrame(type, body));
  };
  let timer: NodeJS.Timeout | undefined;
  const result = new Promise<string>((resolve, reject) => {
    const json = encodeRequest(request);
    const read = createFrameReader(MAX_REPLY_BYTES, (type, body) => {
      if (type === FRAME.result) resolve(body.toString());
      else if (type === FRAME.error) reject(new Error(`hostd refused: ${body}`));
      else onFrame?.(type, body);
    });
    timer = setTimeout(() => reject(new Error('hostd did not answer in time')), limitMs);
    connection = createConnection({ path })
      .on('data', (chunk: Buffer) => {
        try {
          read(chunk);
        } catch (error) {
          reject(error);
        }
      })
      .on('error', (error: NodeJS.ErrnoException) =>
        reject(new Error(`hostd cannot be reached at ${path} (${error.code ?? error.message})`)),
      )
      .on('close', () => reject(new Error('hostd closed the connection before it answered')));
    send(FRAME.request, json);
  }).finally(() => {
    clearTimeout(timer);
    connection?.destroy();
  });
  return { connection, send, result };
}

/** hostd checks again. Checking here gives the reason even when hostd would hang up on a half-sent request. */
function encodeRequest(request: Request): string {
  const checked = requestSchema.safeParse(request);
  if (!checked.success) throw new Error(`hostd would refuse this request:\n${z.prettifyError(checked.error)}`);
  const json = JSON.stringify(request);
  if (Buffer.byteLength(json) <= MAX_REQUEST_BYTES) return json;
  throw new Error(`The command and its environment are over ${MAX_REQUEST_BYTES} bytes. Send data by standard input.`);
}
