import { randomBytes } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { z } from 'zod';
import { parseJson } from '../../../contract/parse-json.ts';
import { describeError } from '../../base/logger.ts';
import { describeJob } from '../../host/run-job.ts';
import { LONGEST_STAY_MS, startResident } from '../../host/start-resident.ts';
import type { ToolExit, ToolHost, ToolProcess } from '../../ports/tool-host.ts';
import { type BoundSecret, relayedSchema, sendBound } from './send-bound.ts';
import type { Variable } from './variables.ts';

type Variables = Record<string, string>;

/** Any account of a computer that has no jails can call the relay, but none can guess a stand-in. */
const SALT = randomBytes(12).toString('hex');
const START_MS = 60_000;
const MOST_AT_ONCE = 16;
const CERTIFICATE_VARIABLES = 'SSL_CERT_FILE CURL_CA_BUNDLE REQUESTS_CA_BUNDLE GIT_SSL_CAINFO NODE_EXTRA_CA_CERTS';
const readySchema = z.object({ port: z.int(), certificates: z.string() });

/**
 * The same host, but a command in `workspace` gets the skills' variables. For one that is bound to hosts it gets a stand-in,
 * and a relay beside it, for as long as it runs, that hands its requests for those hosts to the gateway.
 */
export function giveVariables(host: ToolHost, workspace: string, variables: Variable[]): ToolHost {
  return {
    kind: host.kind,
    spawn(request) {
      if (request.cwd !== workspace) return host.spawn(request);
      const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
      const life = new AbortController();
      let child: ToolProcess | undefined;
      let isKilled = false;

      async function run(): Promise<ToolExit> {
        const env = await prepare(host, variables, life, (problem) => stderr.write(`(${problem})\n`));
        if (isKilled) {
          for (const output of [stdout, stderr]) output.end();
          return { code: null, timedOut: false };
        }
        child = host.spawn({ ...request, env: { ...env, ...request.env } });
        stdin.pipe(child.stdin).on('error', () => {});
        child.stdout.pipe(stdout);
        child.stderr.pipe(stderr);
        return child.exited;
      }

      function kill(): void {
        isKilled = true;
        life.abort();
        child?.kill();
      }
      return { stdin, stdout, stderr, exited: run().finally(() => life.abort()), kill };
    },
  };
}

/** A key that can't be had stops only what needs it, so the command runs all the same. */
async function prepare(host: ToolHost, variables: Variable[], life: AbortController, warn: (problem: string) => void) {
  const env: Variables = {};
  const secrets: BoundSecret[] = [];
  for (const { name, hosts, read } of variables) {
    const value = await read().catch((error) => void warn(`${name} is not set: ${describeError(error)}`));
    if (value === undefined) continue;
    env[name] = hosts.length > 0 ? `stand-in-for-${name}-${SALT}` : value;
    if (hosts.length > 0) secrets.push({ name, hosts, value, standIn: env[name] });
  }
  if (secrets.length === 0) return env;
  const relay = await startRelay(host, secrets, life).catch((error) =>
    warn(`The skills' keys will not work, since their relay did not start: ${describeError(error)}`),
  );
  return { ...env, ...(relay ?? {}) };
}

/** Resolves to the variables that lead programs to it. */
function startRelay(host: ToolHost, secrets: BoundSecret[], life: AbortController): Promise<Variables> {
  const job = describeJob('relay', LONGEST_STAY_MS);
  job.argv.push(JSON.stringify([...new Set(secrets.flatMap(({ hosts }) => hosts))]));
  const timer = setTimeout(() => life.abort(new Error('It took too long.')), START_MS);
  let open = 0;
  return new Promise<Variables>((resolve, reject) => {
    life.signal.addEventListener('abort', () => reject(life.signal.reason));
    const { say } = startResident(host, job, life, async (line) => {
      const message = parseJson(line);
      const ready = readySchema.safeParse(message).data;
      if (ready) {
        const proxy = `http://127.0.0.1:${ready.port}`;
        const trust = CERTIFICATE_VARIABLES.split(' ').map((name) => [name, ready.certificates]);
        return resolve({
          HTTPS_PROXY: proxy,
          https_proxy: proxy,
          NODE_USE_ENV_PROXY: '1',
          ...Object.fromEntries(trust),
        });
      }
      const relayed = relayedSchema.safeParse(message).data;
      if (!relayed) return;
      // Each answer is held in the gateway's memory.
      if (open >= MOST_AT_ONCE) return say({ id: relayed.id, status: 429, headers: {}, base64: '' });
      open++;
      const answer = await sendBound(relayed, secrets, life.signal);
      open--;
      if (!life.signal.aborted) say(answer);
    });
  }).finally(() => clearTimeout(timer));
}
