import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { execa } from 'execa';
import { EXIT, UserError } from '../../contract/exit-status.ts';
import { applyChanges } from '../config/changes.ts';
import { loadConfig } from '../config/load.ts';
import { NODE_NAME } from '../config/schema/nodes.ts';
import { updateConfigFile } from '../config/write-file.ts';
import { findNodeKey } from '../host/node-host.ts';

export interface NodeOptions {
  name: string;
  address: string;
  fingerprint?: string;
  json?: boolean;
}

const ADDRESS = /^(\w[\w.-]*)@(?:(\w[\w.-]*)|\[([\da-f:]+)\])(?::([1-9]\d{0,4}))?$/i;

/** `clawdie node`. It pins only a host key whose fingerprint the operator has given. */
export async function addNode({ name, address, fingerprint, json }: NodeOptions): Promise<void> {
  if (!NODE_NAME.test(name)) throw new UserError('A name has up to 64 letters, digits, - and _.');
  const [, user, named, bracketed, port = '22'] = ADDRESS.exec(address) ?? [];
  const host = named ?? bracketed;
  if (!host || Number(port) > 65_535) throw new UserError('Write the address as USER@HOST or USER@HOST:PORT.');
  const settings = await loadConfig();
  const offered = await scanKeys(host, port);
  const hostKey = offered.find((key) => toFingerprint(key) === fingerprint);
  if (!hostKey) {
    const cause = fingerprint ? `${host} has no key with that fingerprint.` : `${host} has not been confirmed yet.`;
    const check = 'On that computer, run: ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub';
    const fix = 'If it shows one of these, run this command again with --fingerprint and that value.';
    throw new UserError(
      [`${cause} Nothing was changed.`, check, fix, ...offered.map(toFingerprint)].join('\n'),
      EXIT.refused,
    );
  }
  const keyFile = findNodeKey(settings);
  await mkdir(dirname(keyFile), { recursive: true, mode: 0o700 });
  if (!existsSync(keyFile))
    await execa('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-C', 'clawdie', '-f', keyFile]);
  const value = { host, port: Number(port), user, hostKey };
  await updateConfigFile(settings.paths.configFile, (before) =>
    applyChanges(before, [{ path: ['nodes', name], value }]),
  );

  const authorizedKey = `restrict ${(await readFile(`${keyFile}.pub`, 'utf8')).trim()}`;
  const message = [
    `${name} is added. Add this line to ~/.ssh/authorized_keys of ${user} on that computer:`,
    authorizedKey,
    `Then run: clawdie config set tools.exec.node ${name}`,
  ].join('\n');
  console.log(json ? JSON.stringify({ ok: true, message, authorizedKey }) : message);
}

async function scanKeys(host: string, port: string): Promise<string[]> {
  const { stdout = '' } = await execa('ssh-keyscan', ['-T', '15', '-p', port, host], { reject: false });
  const keys = stdout.split('\n').flatMap((line) => /^[^#\s]+ (\S+ \S+)$/.exec(line)?.[1] ?? []);
  if (keys.length > 0) return keys;
  throw new UserError(`No SSH server answers at ${host}, port ${port}. Turn it on there, and try again.`, EXIT.failed);
}

function toFingerprint(key: string): string {
  const bytes = Buffer.from(key.split(' ')[1] ?? '', 'base64');
  return `SHA256:${createHash('sha256').update(bytes).digest('base64').replace(/=+$/, '')}`;
}
