export interface Mount {
  /** A dataset, or a device without /dev/. */
  source: string;
  path: string;
  type: string;
}

/** Reads `mount -p`. */
export function parseMounts(text: string): Mount[] {
  const mounts = [...text.matchAll(/^(\S.*?)\s+(\/.*?)\s+(\S+)\s+\S+\s+\d+\s+\d+\s*$/gm)];
  if (mounts.length === 0) throw new Error('it lists no mount');
  return mounts.map(([, source = '', path = '', type = '']) => ({
    source: source.replace(/^\/dev\//, ''),
    path,
    type,
  }));
}
