import type { Files, Machine } from './machine.ts';

const PROCESSES = 2;

/** A sha256sum that was started before the installer. Its line can be read once, from a named pipe. */
export interface HeadStart {
  path: string;
  pipe: string;
}

/** Leaves the hashing to sha256sum, which works on other processors and costs little for each of many small files. */
export function hashByProgram(run: Machine['run'], files: Files, headStart?: HeadStart): Machine['hashFiles'] {
  let unread = headStart;
  return async (paths, signal) => {
    const commands: string[][] = [];
    const shares: string[][] = Array.from({ length: PROCESSES }, () => []);
    for (const [index, path] of paths.entries()) {
      if ((await files.kind(path)) !== 'file') continue;
      if (path === unread?.path) {
        commands.push(['cat', unread.pipe]);
        unread = undefined;
      } else shares[index % PROCESSES]?.push(path);
    }
    // It goes on after a file that it can't read, and prints no line for that one.
    commands.push(...shares.filter(({ length }) => length > 0).map((share) => ['sha256sum', '--', ...share]));
    const results = await Promise.all(commands.map((command) => run(command, { signal })));
    signal?.throwIfAborted();
    const lines = results.flatMap(({ stdout }) => [...stdout.matchAll(/^([0-9a-f]{64}) [ *](.+)$/gm)]);
    return new Map(lines.map(([, hash, path]) => [path as string, hash as string]));
  };
}

export function hashInTurn(files: Files): Machine['hashFiles'] {
  return async (paths, signal) => {
    const hashes = new Map<string, string>();
    for (const path of paths) {
      signal?.throwIfAborted();
      const hash = await files.sha256(path).catch(() => undefined);
      if (hash) hashes.set(path, hash);
    }
    return hashes;
  };
}
