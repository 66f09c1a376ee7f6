import type { Files } from '../../machine/machine.ts';

/** Keeps modes and links, and leaves out sockets. */
export async function copyTree(files: Files, from: string, to: string): Promise<void> {
  const kind = await files.kind(from);
  if (kind === 'link') await files.link(await files.readLink(from), to);
  if (kind === 'file') await files.copy(from, to, await files.permissions(from));
  if (kind !== 'folder') return;
  await files.makeFolder(to);
  for (const name of await files.list(from)) await copyTree(files, `${from}/${name}`, `${to}/${name}`);
  await files.makeFolder(to, await files.permissions(from));
}
