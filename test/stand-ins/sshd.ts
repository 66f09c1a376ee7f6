import { type StdioOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';

const SSHD = '/usr/sbin/sshd';

export const hasSshd = existsSync(SSHD);

/** OpenSSH's own server on loopback, which lets this account use SFTP, or a shell too, with the keys that `authorize` names. */
export async function startSshd(folder, { hasShell = false } = {}) {
  const file = (name) => join(folder, name);
  await mkdir(folder, { recursive: true });
  // Started by root, it insists on the folder that its service would have made.
  if (process.getuid() === 0) await mkdir('/run/sshd', { recursive: true });
  await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', file('host-key')]);
  const settings = [
    `HostKey ${file('host-key')}`,
    `AuthorizedKeysFile ${file('authorized')}`,
    'StrictModes no',
    // Each restic command logs in anew, and the default exchange takes most of its time.
    'KexAlgorithms curve25519-sha256',
    'PasswordAuthentication no',
    'KbdInteractiveAuthentication no',
    'Subsystem sftp internal-sftp',
    ...(hasShell ? [] : ['ForceCommand internal-sftp']),
  ];
  await writeFile(file('config'), `${settings.join('\n')}\n`);
  // One sshd for each connection, as under inetd, so that the system chooses the port.
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    const stdio = [socket, socket, 'ignore'] satisfies StdioOptions;
    spawn(SSHD, ['-i', '-f', file('config')], { stdio }).on('exit', () => socket.destroy());
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    user: userInfo().username,
    port: (server.address() as { port: number }).port,
    hostKey: (await readFile(file('host-key.pub'), 'utf8')).trim(),
    authorize: (publicKey) => writeFile(file('authorized'), `${publicKey}\n`),
    close: () => void server.close(),
  };
}
