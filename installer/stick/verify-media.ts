import { type Manifest, MEDIA, MEDIA_ROOT, parseManifest } from '../../contract/media.ts';
import { Refusal } from '../decide/refusal.ts';
import { describeError } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { readText } from '../machine/read-files.ts';

const REFLASH = 'Check the image against its .sha256 file, and flash it again, on another stick if this repeats.';

export async function readManifest({ files }: Machine): Promise<Manifest> {
  try {
    return parseManifest(await readText(files, `${MEDIA_ROOT}/${MEDIA.manifest}`));
  } catch (error) {
    throw new Refusal('bad-media', "The stick's manifest can't be read.", REFLASH, [describeError(error)]);
  }
}

/** A badly flashed stick must find out before it has erased anything. */
export async function verifyMedia({ files }: Machine, manifest: Manifest): Promise<void> {
  const damaged: string[] = [];
  for (const [name, hash] of Object.entries(manifest.files)) {
    if ((await files.sha256(`${MEDIA_ROOT}/${name}`).catch(() => undefined)) !== hash) damaged.push(name);
  }
  if (damaged.length > 0)
    throw new Refusal('bad-media', 'Files on the stick are damaged or missing.', REFLASH, damaged);
}
