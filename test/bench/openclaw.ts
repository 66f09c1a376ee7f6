import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { startAssistant } from '../stand-ins/assistant.ts';
import { findFreePorts } from '../stand-ins/free-ports.ts';
import { API_KEY, startModelServer } from '../stand-ins/model-server.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { startTelegram } from '../stand-ins/telegram.ts';
import { config, startPolling, timeStart } from './gateway.ts';
import { compare, measureByTurns, time } from './measure.ts';

const [STARTS, WARM_UPS, TIMED_MESSAGES] = [3, 3, 15];
const IDLE_MS = 20_000;

/**
 * This gateway against the `openclaw.mjs` in CLAWDIE_OPENCLAW, both on the Node in CLAWDIE_TEST_RUNTIME. Each has one
 * person on Telegram, an instant model, and its usual tools, memory and dashboard.
 */
export async function measureAgainstOpenClaw() {
  const hasNetwork = Object.values(networkInterfaces()).some((addresses) => addresses.some((one) => !one.internal));
  if (hasNetwork)
    throw new Error('OpenClaw contacts its makers. Run this in a network namespace that has only loopback.');
  const postgres = await startPostgres();
  const both = [await startAssistant({ postgres, config, start: false }), await prepareOpenClaw()];
  try {
    // The first start makes each one's files and tables.
    await measureByTurns(both, 1, timeStart);
    const starts = await measureByTurns(both, STARTS, timeStart);
    for (const side of both) await startPolling(side);
    await measureByTurns(both, WARM_UPS, measureReply);
    const replies = await measureByTurns(both, TIMED_MESSAGES, measureReply);
    await sleep(IDLE_MS);
    const memory = await Promise.all(both.map(({ gateway }) => measureTree(gateway.pid)));
    return [
      compare('start to first poll, against OpenClaw', 0.025, ...starts, 'ms'),
      compare('message to reply, against OpenClaw', 0.025, ...replies, 'ms'),
      compare('memory after those replies, against OpenClaw', 0.1, ...memory, 'MB'),
    ];
  } finally {
    await Promise.all(both.map((side) => side.close()));
    await postgres.stop();
  }
}

async function measureReply({ telegram, model }) {
  model.respond = () => 'Noted.';
  const ms = await time(async () => {
    const sent = once(telegram.events, 'sent');
    telegram.say('Please note this.');
    const [{ text }] = await sent;
    if (text !== 'Noted.') throw new Error(`The gateway answered: ${text}`);
  });
  // What follows a reply must not weigh on the other side's turn.
  await sleep(1000);
  return ms;
}

/** The resident megabytes of a process and all below it. */
async function measureTree(root) {
  const { stdout } = await execa('ps', ['-e', '-o', 'pid=,ppid=,rss='], { lines: true });
  const rows = stdout.map((line) => line.trim().split(/\s+/).map(Number));
  const add = (wanted) =>
    rows.reduce((sum, [pid, parent, kb]) => sum + (pid === wanted ? kb : parent === wanted ? add(pid) : 0), 0);
  return add(root) / 1024;
}

async function prepareOpenClaw() {
  const home = await mkdtemp(join(tmpdir(), 'openclaw-home-'));
  const [telegram, model, [port]] = await Promise.all([startTelegram(), startModelServer(), findFreePorts(1)]);
  const provider = { baseUrl: model.baseUrl, apiKey: API_KEY, api: 'openai-completions' };
  const settings = {
    gateway: { mode: 'local', port, auth: { token: API_KEY } },
    update: { checkOnStart: false },
    models: { providers: { local: { ...provider, models: [{ id: 'instant', name: 'instant' }] } } },
    agents: { defaults: { model: { primary: 'local/instant' } } },
    channels: {
      telegram: {
        ...{ botToken: telegram.token, apiRoot: telegram.url, streaming: { mode: 'off' } },
        ...{ dmPolicy: 'allowlist', allowFrom: [String(telegram.adminId)] },
      },
    },
  };
  const file = join(home, 'openclaw.json');
  await writeFile(file, JSON.stringify(settings));
  const env = { PATH: process.env.PATH, HOME: home, OPENCLAW_CONFIG_PATH: file };
  const side = {
    ...{ telegram, model },
    start() {
      const argv = [process.env.CLAWDIE_OPENCLAW, 'gateway'];
      side.gateway = execa(process.env.CLAWDIE_TEST_RUNTIME, argv, { env, extendEnv: false, reject: false });
    },
    async stop() {
      side.gateway?.kill();
      await side.gateway;
    },
    async close() {
      await side.stop();
      await Promise.all([telegram.close(), model.close()]);
      await rm(home, { recursive: true, force: true });
    },
  };
  return side;
}
