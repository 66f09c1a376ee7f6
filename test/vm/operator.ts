import { expect } from 'vitest';
import { RELEASE } from '../../contract/release.ts';
import { API_KEY, startModelServer } from '../stand-ins/model-server.ts';
import { startTelegram } from '../stand-ins/telegram.ts';
import { DHCP_NETWORK, generateSshKey, type SshKey, STATIC_NETWORK } from './harness/index.ts';

export const MINUTES = 60_000;

const [major, minor] = RELEASE.slice(1).split('.').map(Number);
/** This code's release, and the names under which it is built again to stand for later ones. */
export const [CURRENT, NEXT, AFTER_NEXT] = [RELEASE, `v${major}.${minor + 1}.0`, `v${major}.${minor + 2}.0`];

/** As the guest sees them. They never vary, so a cached machine finds the stand-ins of any run. */
export const STAND_IN_PORTS = { telegram: 7001, model: 7002 };

type OperatorOptions = { shape?: 'dhcp' | 'static'; bot?: object; key?: SshKey };

/** The stand-in servers, a key, and the settings and network that lead a machine to them. */
export async function createOperator({ shape = 'dhcp', bot = {}, key }: OperatorOptions = {}) {
  key ??= await generateSshKey();
  // A cached machine has seen the updates of an earlier stand-in.
  const telegram = await startTelegram({ firstUpdateId: Math.floor(Date.now() / 1000), ...bot });
  const model = await startModelServer();
  const ports = [
    { port: STAND_IN_PORTS.telegram, hostPort: telegram.port },
    { port: STAND_IN_PORTS.model, hostPort: model.port },
  ];
  const host = shape === 'dhcp' ? DHCP_NETWORK.standIns : STATIC_NETWORK.internet;
  const { guest, prefixLength, gateway } = STATIC_NETWORK;
  const required = [
    `OPENROUTER_API_KEY=${API_KEY}`,
    `TELEGRAM_BOT_TOKEN=${telegram.token}`,
    `TELEGRAM_ADMIN_ID=${telegram.adminId}`,
    'ASSISTANT_NAME=Žiga Bot',
  ];
  const lines = [
    ...required,
    `TELEGRAM_API_ROOT=http://${host}:${STAND_IN_PORTS.telegram}`,
    `OPENROUTER_BASE_URL=http://${host}:${STAND_IN_PORTS.model}/api/v1`,
    ...(shape === 'static' ? [`NETWORK_ADDRESS=${guest}/${prefixLength}`, `NETWORK_GATEWAY=${gateway}`] : []),
  ];
  const withoutLogin = `${lines.join('\n')}\n`;
  return {
    ...{ telegram, model, key, withoutLogin },
    fourLines: `${required.join('\n')}\n`,
    setup: `${withoutLogin}SSH_AUTHORIZED_KEY=${key.publicKey}\n`,
    network: shape === 'dhcp' ? { shape, standIns: ports } : { shape, internet: ports, lan: ports },
    /** Says something on Telegram, and waits for the model's echo of it. */
    async chat(text) {
      telegram.say(text);
      await telegram.waitForText(`You said: ${text}`, 10 * MINUTES);
    },
    close: () => Promise.all([telegram.close(), model.close()]),
  };
}

/** Waits for the next summary on the console, and gives its text. */
export async function expectSummary(serial, outcome) {
  const [, found] = await serial.waitFor(/=== Clawdie: (.*) ===\n/, { timeoutMs: 20 * MINUTES });
  if (found !== outcome)
    await serial.waitFor(/Nothing was changed|Warnings:|login: |live# /, { timeoutMs: MINUTES }).catch(() => {});
  const text = serial.text();
  expect(found, text.slice(-3000)).toBe(outcome);
}

/** A conversation ends after an idle hour by default, and a cached machine may wait much longer for its next boot. */
export async function leaveKeepsakes(ssh, operator) {
  await ssh.waitUntil('echo a letter > letter.txt');
  await operator.chat('remember the blue door');
  await ssh.run('clawdie config set session.idleMinutes 0');
}

export const waitForLiveShell = (serial) => serial.waitFor(/clawdie-live# /);

/** Runs a script in the live shell, and gives its output. */
export async function inLiveShell(serial, script, exitCode = 0) {
  const result = await serial.run(script);
  expect(result.exitCode, result.output).toBe(exitCode);
  return result.output;
}

export const query = (ssh, sql) =>
  ssh.run('sudo jexec -U clawdie-agent agent psql -h /var/run/clawdie/db -XAt clawdie', { input: sql });

export const rootDataset = async (ssh) => (await ssh.run('mount -p')).split(/\s/)[0];
