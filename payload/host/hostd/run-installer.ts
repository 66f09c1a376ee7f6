import { mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';

/** Resolves to what it printed. It has a session of its own and writes to files, so that it goes on if hostd is restarted. */
export async function runInstaller(args: string[], searchPath: string, input = ''): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-update-'));
  const [stdout, stderr] = await Promise.all([open(join(folder, 'out'), 'w'), open(join(folder, 'err'), 'w')]);
  try {
    const { shortMessage } = await execa('clawdie-install', [...args, '--json'], {
      env: { PATH: `${searchPath}:/usr/local/bin`, LC_ALL: 'C' },
      extendEnv: false,
      detached: true,
      ...(input ? { input } : { stdin: 'ignore' }),
      stdout: stdout.fd as 1,
      stderr: stderr.fd as 2,
      reject: false,
    });
    const printed = await readFile(join(folder, 'out'), 'utf8');
    if (printed.trim()) return printed;
    throw new Error((await readFile(join(folder, 'err'), 'utf8')).trim().slice(-600) || shortMessage);
  } finally {
    await Promise.all([stdout.close(), stderr.close()]);
    await rm(folder, { recursive: true, force: true });
  }
}
