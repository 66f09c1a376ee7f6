import type { Files } from '../../machine/machine.ts';

/** The same files under other paths. */
export function mapFiles(files: Files, map: (path: string, access: 'read' | 'write') => string): Files {
  return {
    kind: async (path) => files.kind(map(path, 'read')),
    read: async (path, limit) => files.read(map(path, 'read'), limit),
    sha256: async (path) => files.sha256(map(path, 'read')),
    list: async (path) => files.list(map(path, 'read')),
    permissions: async (path) => files.permissions(map(path, 'read')),
    readLink: async (path) => files.readLink(map(path, 'read')),
    write: async (path, content, ownership) => files.write(map(path, 'write'), content, ownership),
    copy: async (from, to, ownership) => files.copy(map(from, 'read'), map(to, 'write'), ownership),
    link: async (target, path) => files.link(target, map(path, 'write')),
    makeFolder: async (path, ownership) => files.makeFolder(map(path, 'write'), ownership),
    rename: async (from, to) => files.rename(map(from, 'write'), map(to, 'write')),
    remove: async (path) => files.remove(map(path, 'write')),
  };
}
