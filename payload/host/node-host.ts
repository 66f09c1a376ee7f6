import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { replaceFile } from '../base/replace-file.ts';
import type { LoadedConfig } from '../config/load.ts';
import type { ToolHost } from '../ports/tool-host.ts';
import { createLocalHost } from './local-host.ts';

const OPTIONS = [
  ...['BatchMode=yes', 'IdentitiesOnly=yes', 'IdentityAgent=none', 'ConnectTimeout=15', 'ServerAliveInterval=15'],
  ...['StrictHostKeyChecking=yes', 'GlobalKnownHostsFile=/dev/null', 'UpdateHostKeys=no', 'LogLevel=ERROR'],
];

/** In the assistant's home, which the worker jail cannot see. */
export function findNodeKey({ paths }: Pick<LoadedConfig, 'paths'>): string {
  return join(paths.home, 'nodes', 'id_ed25519');
}

/** Runs programs in the account's home on another computer. `ssh` runs beside the gateway, and so does its key. */
export async function openNodeHost(settings: LoadedConfig, name: string): Promise<ToolHost> {
  const { nodes } = settings.config;
  const node = Object.hasOwn(nodes, name) ? nodes[name] : undefined;
  if (!node) throw new Error(`There is no computer ${name}. The operator adds it with: clawdie node ${name} USER@HOST`);
  const folder = join(settings.paths.home, 'nodes');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await replaceFile(join(folder, `${name}.known`), `pinned ${node.hostKey}\n`, 0o600);
  // Relative names, since ssh reads spaces and percent signs in a path as its own syntax.
  const options = [...OPTIONS, `UserKnownHostsFile=${name}.known`, 'HostKeyAlias=pinned'].map((one) => `-o${one}`);
  const argv = ['ssh', '-F/dev/null', '-T', '-iid_ed25519', ...options, `-p${node.port}`, `-l${node.user}`];
  return {
    kind: 'local',
    spawn({ argv: words, timeoutMs }) {
      const child = createLocalHost(settings.env).spawn({ argv: [...argv, node.host, 'sh'], cwd: folder, timeoutMs });
      child.stdin.write(writeScript(words));
      return { ...child, stdin: new PassThrough().resume() };
    },
  };
}

/**
 * It goes by standard input, so the account's own shell never reads it. sshd does not end a command whose connection is
 * gone, so the script does when its input ends. It also ends what the command leaves running.
 */
function writeScript(words: string[]): string {
  const command = words.map((word) => `'${word.replaceAll("'", String.raw`'\''`)}'`).join(' ');
  const watch = '(read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 &';
  return `{ exec 3<&0; ${watch} ${command} </dev/null 3<&-; status=$?; trap '' TERM; kill 0; exit $status; }\n`;
}
