import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { copyFile, open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { MIB } from '../../contract/disk-layout.ts';
import { replaceFile } from '../../inspect/report/replace-file.ts';
import type { Files, Ownership } from './machine.ts';

const { COPYFILE_EXCL, O_NOFOLLOW, O_RDONLY } = fs.constants;

/**
 * Files on a real filesystem. A rehearsal runs without root, so it sets no owners.
 *
 * Short calls are synchronous, because handing one to another thread costs several times the call itself, and an install
 * makes thousands. What may take long is not, so that timers and other commands go on meanwhile.
 */
export function createDiskFiles({ setOwners }: { setOwners: boolean }): Files {
  function own(path: string, { mode, owner, group = owner }: Ownership): void {
    if (setOwners && owner !== undefined) fs.lchownSync(path, owner, group as number);
    if (mode !== undefined) fs.chmodSync(path, mode);
  }

  async function replace(path: string, make: (draft: string) => Promise<void>): Promise<void> {
    makeFolders(dirname(path));
    await replaceFile(path, make);
  }

  return {
    async kind(path) {
      const stats = statOf(path);
      if (!stats) return undefined;
      if (stats.isSymbolicLink()) return 'link';
      if (stats.isDirectory()) return 'folder';
      return stats.isFile() ? 'file' : 'other';
    },
    async read(path, limit = Number.POSITIVE_INFINITY) {
      const stats = statOf(path);
      if (!stats?.isFile()) return undefined;
      const descriptor = fs.openSync(path, O_RDONLY | O_NOFOLLOW);
      try {
        if (stats.size <= limit) return fs.readFileSync(descriptor);
        const start = Buffer.alloc(limit);
        fs.readSync(descriptor, start, 0, limit, 0);
        return start;
      } finally {
        fs.closeSync(descriptor);
      }
    },
    sha256: async (path) => (statOf(path)?.isFile() ? hashFile(path) : undefined),
    list: async (path) => (statOf(path)?.isDirectory() ? fs.readdirSync(path).sort() : []),
    async permissions(path) {
      const stats = statOf(path);
      return stats && { mode: stats.mode & 0o7777, owner: stats.uid, group: stats.gid };
    },
    readLink: async (path) => fs.readlinkSync(path),
    write: (path, content, ownership = {}) =>
      replace(path, async (draft) => {
        fs.writeFileSync(draft, content, { flag: 'wx', mode: ownership.mode ?? 0o644 });
        own(draft, ownership);
      }),
    copy: (from, to, ownership = {}) =>
      replace(to, async (draft) => {
        await copyFile(from, draft, COPYFILE_EXCL);
        own(draft, ownership);
      }),
    link: (target, path) => replace(path, async (draft) => fs.symlinkSync(target, draft)),
    async makeFolder(path, ownership = {}) {
      if (statOf(path)?.isSymbolicLink()) throw new Error(`${path} is a link where a folder should be.`);
      makeFolders(path);
      own(path, ownership);
    },
    rename: async (from, to) => fs.renameSync(from, to),
    remove: (path) => rm(path, { recursive: true, force: true }),
  };
}

function makeFolders(path: string): void {
  fs.mkdirSync(path, { recursive: true, mode: 0o755 });
}

function statOf(path: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return undefined;
    throw error;
  }
}

async function hashFile(path: string): Promise<string> {
  const file = await open(path, O_RDONLY | O_NOFOLLOW);
  try {
    const hash = createHash('sha256');
    const chunk = Buffer.allocUnsafe(MIB);
    for (;;) {
      const { bytesRead } = await file.read(chunk, 0, chunk.length, null);
      if (bytesRead === 0) return hash.digest('hex');
      hash.update(chunk.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
}
