import { posix } from 'node:path';
import type { Files } from './machine.ts';

/** Empty when the file is missing. */
export async function readText(files: Files, path: string): Promise<string> {
  return (await files.read(path))?.toString() ?? '';
}

/** The files and links below a folder, as relative paths. */
export async function listTree(files: Files, folder: string): Promise<string[]> {
  const paths: string[] = [];
  for (const name of await files.list(folder)) {
    const path = posix.join(folder, name);
    if ((await files.kind(path)) !== 'folder') paths.push(name);
    else paths.push(...(await listTree(files, path)).map((below) => `${name}/${below}`));
  }
  return paths;
}
