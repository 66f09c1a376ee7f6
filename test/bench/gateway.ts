import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { startAssistant } from '../stand-ins/assistant.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { compare, percentile, time } from './measure.ts';

interface Row {
  measure: string;
  ratio: number;
  target: number;
  detail: string;
}

const STARTS = 7;
const TIMED_MESSAGES = 300;
export const config = { budget: { daily: { usd: 1e6, tokens: 1e12 }, monthly: { usd: 1e6, tokens: 1e12 } } };

/** The gateway's rows of the speed table. It uses a Postgres that is already running, as on an installed machine. */
export async function measureGateway(): Promise<Row[]> {
  const postgres = await startPostgres();
  const assistants = [];
  const create = async () => {
    assistants.push(await startAssistant({ postgres, config, start: false }));
    return assistants.at(-1);
  };
  try {
    const fresh = await create();
    const rows = [await measureStart(fresh), await measureIdleMemory(fresh)];
    rows.push(await measureLatency(await create(), await create()), await measureGrowth(fresh));
    return rows;
  } finally {
    await Promise.all(assistants.map((assistant) => assistant.close()));
    await postgres.stop();
  }
}

async function measureStart(assistant): Promise<Row> {
  const [gateway, node] = [[], []];
  for (let round = 0; round < STARTS; round++) {
    node.push(await time(() => runNode(assistant, '0')));
    const started = assistant.start();
    gateway.push(await time(() => once(assistant.telegram.events, 'getUpdates')));
    await started;
    await assistant.stop();
  }
  return compare('gateway, start to first poll', 15, percentile(gateway, 0.5), percentile(node, 0.5), 'ms');
}

async function measureIdleMemory(assistant): Promise<Row> {
  const node = runNode(assistant, 'setInterval(() => {}, 1e6)');
  await assistant.start();
  await sleep(5000);
  const row = compare('gateway, idle memory', 2.5, await residentMb(assistant.gateway), await residentMb(node), 'MB');
  node.kill();
  return row;
}

/** The two take turns, so that the machine's other work weighs on both alike. */
async function measureLatency(large, small): Promise<Row> {
  await Promise.all([storeMessages(large, 100_000), storeMessages(small, 10_000)]);
  await Promise.all([large.start(), small.start()]);
  const times = new Map([large, small].map((assistant) => [assistant, []]));
  for (let turn = -20; turn < TIMED_MESSAGES; turn++) {
    for (const [assistant, taken] of times) {
      const ms = await time(() => converse(assistant, turn));
      if (turn >= 0) taken.push(ms);
      await sleep(5);
    }
  }
  await Promise.all([large.stop(), small.stop()]);
  const [many, few] = [...times.values()].map((taken) => percentile(taken, 0.95));
  return compare('message in to reply out, p95, 100,000 against 10,000 stored', 1.2, many, few, 'ms');
}

/** Each figure is the median of the last 100 turns before it, since garbage collection makes a single one jump. */
async function measureGrowth(assistant): Promise<Row> {
  const [early, late] = [[], []];
  for (let turn = 1; turn <= 5000; turn++) {
    await converse(assistant, turn);
    const samples = turn > 4900 ? late : turn > 400 && turn <= 500 && early;
    if (samples && turn % 10 === 0) samples.push(await residentMb(assistant.gateway));
  }
  return compare('memory after 5,000 turns against 500', 1.1, percentile(late, 0.5), percentile(early, 0.5), 'MB');
}

export async function converse({ telegram, model }, turn): Promise<void> {
  model.respond = () => 'Noted.';
  const { text } = await telegram.ask(`Message ${turn}`);
  if (text !== 'Noted.') throw new Error(`The gateway answered: ${text}`);
  for (const list of [model.requests, telegram.calls, telegram.sent]) list.length = 0;
}

/** What that many messages leave behind: one long session, compacted as it grew, with its inbox and today's usage. */
async function storeMessages({ db, write }, count): Promise<void> {
  const id = randomUUID();
  const at = new Date().toISOString();
  const lines = Array.from({ length: count }, (_, index) => [
    ...(index % 400 === 200 ? [{ at, type: 'compaction', summary: 'Numbers were noted.', kept: [] }] : []),
    { at, type: 'message', message: { role: index % 2 ? 'assistant' : 'user', text: `Stored message ${index}` } },
  ]);
  await write(
    `agents/main/sessions/${id}.jsonl`,
    lines
      .flat()
      .map((line) => `${JSON.stringify(line)}\n`)
      .join(''),
  );
  await db.query(`insert into sessions (id, key) values ('${id}', 'main');
    insert into inbox (idempotency_key, session_key, state, request, result)
      select n, 'main', 'done', '{"text": "Stored", "source": "chat"}', '{"status": "answered", "text": "Noted."}'
      from generate_series(1, ${count / 2}) n;
    insert into model_usage (session_key, session_id, source, provider, model, input_tokens, cost_usd)
      select 'main', '${id}', 'chat', 'openrouter', 'stand-in', 100, 0.0001 from generate_series(1, ${count / 2});
    analyze`);
}

/** In the gateway's own environment: a variable such as NODE_EXTRA_CA_CERTS would slow only the baseline. */
function runNode({ env }, script) {
  return execa(process.execPath, ['-e', script], { env, extendEnv: false, reject: false });
}

export async function residentMb({ pid }): Promise<number> {
  return Number((await execa('ps', ['-o', 'rss=', '-p', String(pid)])).stdout) / 1024;
}

export async function startPolling(side) {
  const started = side.start();
  const ended = side.gateway.then(({ stderr }) => Promise.reject(new Error(`The gateway ended: ${stderr}`)));
  const ms = await time(() => Promise.race([once(side.telegram.events, 'getUpdates'), ended]));
  await started;
  return ms;
}

export async function timeStart(side) {
  const ms = await startPolling(side);
  await side.stop();
  return ms;
}
