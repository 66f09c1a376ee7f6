import { readFile } from 'node:fs/promises';
import writeFileAtomic from 'write-file-atomic';
import { EXIT, UserError } from '../contract/exit-status.ts';

const CAUSES: Record<string, string> = {
  EROFS: 'the volume is read-only or write-protected',
  ENOSPC: 'the volume is full',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  ENOENT: 'its folder does not exist',
  EISDIR: 'it is a folder',
  EEXIST: 'it is a file, not a folder',
  ENOTDIR: 'part of the path is a file, not a folder',
};

/** Replaces the file in one step, and leaves it untouched when it already holds this. */
export async function saveFile(path: string, content: string | Buffer): Promise<void> {
  const bytes = Buffer.from(content);
  if ((await readFile(path).catch(() => undefined))?.equals(bytes)) return;
  await writeFileAtomic(path, bytes).catch((error) => failToWrite(path, error));
}

export function failToWrite(path: string, error: NodeJS.ErrnoException): never {
  const cause = CAUSES[error.code ?? ''] ?? error.message;
  throw new UserError(`Cannot write ${path}: ${cause}. Put that right, or name another place.`, EXIT.failed);
}
