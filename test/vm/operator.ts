import { expect } from 'vitest';
import { API_KEY, startModelServer } from '../stand-ins/model-server.ts';
import { startTelegram } from '../stand-ins/telegram.ts';
import { DHCP_NETWORK, generateSshKey, STATIC_NETWORK } from './harness/index.ts';

export const MINUTES = 60_000;

/** The stand-in servers, a key, and the settings and network that lead a machine to them. */
export async function createOperator(shape: 'dhcp' | 'static' = 'dhcp', bot = {}) {
  const [telegram, model, key] = [await startTelegram(bot), await startModelServer(), await generateSshKey()];
  const ports = [telegram.port, model.port];
  const host = shape === 'dhcp' ? DHCP_NETWORK.standIns : STATIC_NETWORK.internet;
  const { guest, prefixLength, gateway } = STATIC_NETWORK;
  const lines = [
    `OPENROUTER_API_KEY=${API_KEY}`,
    `TELEGRAM_BOT_TOKEN=${telegram.token}`,
    `TELEGRAM_ADMIN_ID=${telegram.adminId}`,
    'ASSISTANT_NAME=Žiga Bot',
    `TELEGRAM_API_ROOT=http://${host}:${telegram.port}`,
    `OPENROUTER_BASE_URL=http://${host}:${model.port}/api/v1`,
    ...(shape === 'static' ? [`NETWORK_ADDRESS=${guest}/${prefixLength}`, `NETWORK_GATEWAY=${gateway}`] : []),
  ];
  const withoutLogin = `${lines.join('\n')}\n`;
  return {
    ...{ telegram, model, key, withoutLogin },
    setup: `${withoutLogin}SSH_AUTHORIZED_KEY=${key.publicKey}\n`,
    network: shape === 'dhcp' ? { shape, standIns: ports } : { shape, internet: ports, lan: ports },
    /** Says something on Telegram, and waits for the model's echo of it. */
    async chat(text) {
      telegram.say(text);
      await telegram.waitForText(`You said: ${text}`, 5 * MINUTES);
    },
    close: () => Promise.all([telegram.close(), model.close()]),
  };
}

/** Waits for the next summary on the console, and gives its text. */
export async function expectSummary(serial, outcome) {
  const [, found] = await serial.waitFor(/=== Clawdie: (.*) ===\n/, { timeoutMs: 15 * MINUTES });
  if (found !== outcome)
    await serial.waitFor(/Nothing was changed|Warnings:|login: |live# /, { timeoutMs: MINUTES }).catch(() => {});
  const text = serial.text();
  expect(found, text.slice(-3000)).toBe(outcome);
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
