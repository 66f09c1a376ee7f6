import type { Machine } from './machine.ts';

const PROCESSES = 2;

/** Leaves the hashing to sha256(1), which works on other processors and costs little for each of many small files. */
async function hashByProgram(
  { run, files }: Machine,
  paths: string[],
  signal?: AbortSignal,
): Promise<Map<string, string>> {
  const shares: string[][] = Array.from({ length: PROCESSES }, () => []);
  for (const [index, path] of paths.entries()) {
    if ((await files.kind(path)) === 'file') shares[index % PROCESSES]?.push(path);
  }
  // It goes on after a file that it can't read, and prints no line for that one.
  const results = await Promise.all(
    shares.filter(({ length }) => length > 0).map((share) => run(['sha256sum', '--', ...share], { signal })),
  );
  signal?.throwIfAborted();
  const lines = results.flatMap(({ stdout }) => [...stdout.matchAll(/^([0-9a-f]{64}) [ *](.+)$/gm)]);
  return new Map(lines.map(([, hash, path]) => [path as string, hash as string]));
}

/** The SHA-256 of each path that is a regular file and can be read. */
export async function hashFiles(machine: Machine, paths: string[], signal?: AbortSignal): Promise<Map<string, string>> {
  if (machine.hasHashProgram) return hashByProgram(machine, paths, signal);
  const hashes = new Map<string, string>();
  for (const path of paths) {
    signal?.throwIfAborted();
    const hash = await machine.files.sha256(path).catch(() => undefined);
    if (hash) hashes.set(path, hash);
  }
  return hashes;
}
