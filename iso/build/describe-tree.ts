import { sortEntries, type Tree } from '../tree/tree.ts';

/** Each entry as plain data, with nothing of the build machine in it. */
export function describeTree(tree: Tree) {
  const firstPaths = new Map<string | Buffer, string>();
  return sortEntries(tree).map(([relative, entry]) => {
    const path = `/${relative}`;
    const shared = {
      path,
      type: entry.type,
      mode: entry.mode.toString(8).padStart(4, '0'),
      uid: entry.uid,
      gid: entry.gid,
    };
    if (entry.type === 'dir') return shared;
    if (entry.type === 'link') return { ...shared, target: entry.target };
    const hardLinkTo = firstPaths.get(entry.source);
    if (!hardLinkTo) firstPaths.set(entry.source, path);
    return { ...shared, size: entry.size, sha256: entry.sha256, hardLinkTo };
  });
}
