import { createHash } from 'node:crypto';
import { posix } from 'node:path';

/** The installer's Files, in memory, so that thousands of runs take seconds. */
export function createMemoryFiles(entries = new Map()) {
  const clean = (path) => posix.normalize(path).replace(/\/$/, '');
  const get = (path) => entries.get(clean(path));
  const below = (path) => [...entries.keys()].filter((name) => name === path || name.startsWith(`${path}/`));
  const put = (path, entry) => {
    for (
      let folder = posix.dirname(clean(path));
      folder !== '.' && !entries.has(folder);
      folder = posix.dirname(folder)
    ) {
      entries.set(folder, { kind: 'folder', mode: 0o755, owner: 0, group: 0 });
    }
    entries.set(clean(path), entry);
  };
  const owned = (base, { mode = base.mode, owner = base.owner, group }: Record<string, number> = {}) => ({
    ...base,
    mode,
    owner,
    group: group ?? owner,
  });
  const file = (content, ownership) =>
    owned({ kind: 'file', content: Buffer.from(content), mode: 0o644, owner: 0 }, ownership);
  const existing = (path) => {
    if (!get(path)) throw new Error(`ENOENT: ${path}`);
    return get(path);
  };
  return {
    entries,
    kind: async (path) => get(path)?.kind,
    read: async (path, limit?) => get(path)?.content?.subarray(0, limit),
    sha256: async (path) => get(path)?.content && createHash('sha256').update(get(path).content).digest('hex'),
    async list(path) {
      const prefix = `${clean(path)}/`;
      const inside = [...entries.keys()].filter(
        (name) => name.startsWith(prefix) && !name.includes('/', prefix.length),
      );
      return inside.map((name) => name.slice(prefix.length)).sort();
    },
    permissions: async (path) => get(path) && { mode: get(path).mode, owner: get(path).owner, group: get(path).group },
    readLink: async (path) => existing(path).target,
    write: async (path, content, ownership?) => put(path, file(content, ownership)),
    copy: async (from, to, ownership?) => put(to, file(existing(from).content, ownership)),
    link: async (target, path) => put(path, { kind: 'link', target, mode: 0o755, owner: 0, group: 0 }),
    makeFolder: async (path, ownership?) =>
      put(path, owned(get(path) ?? { kind: 'folder', mode: 0o755, owner: 0 }, ownership)),
    async rename(from, to) {
      existing(from);
      if (get(to)?.kind === 'folder') throw new Error(`ENOTEMPTY: ${to}`);
      for (const name of below(clean(from))) {
        entries.set(clean(to) + name.slice(clean(from).length), entries.get(name));
        entries.delete(name);
      }
    },
    async remove(path) {
      for (const name of below(clean(path))) entries.delete(name);
    },
  };
}
