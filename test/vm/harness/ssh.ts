import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { createWorkFolder } from './environment.ts';

export type SshKey = { file: string; publicKey: string };

export type Login = { user?: string } & ({ key: SshKey } | { password: string });

export type Ssh = ReturnType<typeof createSsh>;

type RunOptions = { input?: string | Uint8Array; timeoutMs?: number };

export async function generateSshKey(): Promise<SshKey> {
  const file = join(await createWorkFolder('key'), 'id_ed25519');
  await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'vm-test', '-f', file]);
  return { file, publicKey: (await readFile(`${file}.pub`, 'utf8')).trim() };
}

/** The port is looked up at each use, so one client serves every boot of a machine. */
export function createSsh(login: Login, machine: { findPort: () => number; assertRunning: () => void }) {
  /** Gives the result whatever the exit status: 255 is ssh's own failure, and 5 a password that was refused. */
  function attempt(command: string, { input = '', timeoutMs = 600_000 }: RunOptions = {}) {
    const target = ['-p', String(machine.findPort()), '-l', login.user ?? 'clawdie', '127.0.0.1', command];
    const run = execa({ input, timeout: timeoutMs, reject: false });
    if ('key' in login) return run('ssh', [...OPTIONS, ...BY_KEY, '-i', login.key.file, ...target]);
    return run('sshpass', ['-e', 'ssh', ...OPTIONS, ...BY_PASSWORD, ...target], { env: { SSHPASS: login.password } });
  }

  /** Gives standard output, and throws unless the command succeeds. */
  async function run(command: string, options?: RunOptions) {
    const result = await attempt(command, options);
    if (result.failed) throw result;
    return result.stdout;
  }

  /** Repeats a command until it succeeds. With no command, this waits until the login works. */
  async function waitUntil(command = 'true', { timeoutMs = 600_000 } = {}) {
    const deadline = Date.now() + timeoutMs;
    for (;;) {
      machine.assertRunning();
      const result = await attempt(command, { timeoutMs });
      if (!result.failed) return result.stdout;
      if (Date.now() > deadline) throw new Error(`"${command}" still fails after ${timeoutMs} ms: ${result.message}`);
      await sleep(3000);
    }
  }

  return { attempt, run, waitUntil };
}

const toFlags = (options: string[]) => options.flatMap((option) => ['-o', option]);

const OPTIONS = [
  ...['-F', '/dev/null'],
  ...toFlags(['StrictHostKeyChecking=no', 'UserKnownHostsFile=/dev/null', 'LogLevel=ERROR', 'IdentityAgent=none']),
  // QEMU accepts a connection even when the guest is not there to answer it.
  ...toFlags(['ConnectTimeout=20', 'ServerAliveInterval=15', 'ServerAliveCountMax=8']),
];
const BY_KEY = toFlags(['BatchMode=yes', 'IdentitiesOnly=yes', 'PreferredAuthentications=publickey']);
const BY_PASSWORD = toFlags(['PreferredAuthentications=keyboard-interactive,password']);
