import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../contract/exit-status.ts';
import { MEDIA } from '../../contract/media.ts';
import { type Inputs, placePackage } from './gather-inputs.ts';
import { requireWritableFolder } from './options.ts';

/** Older packages beside the new ones would make the folder useless for --packages. */
export function requireEmptyFolder(folder: string): void {
  requireWritableFolder(folder, '--save-inputs');
  if (readdirSync(folder).length > 0) throw new UserError(`--save-inputs: ${folder} is not empty. Name a new folder.`);
}

/** Writes `sets/` and `packages/`, for --sets and --packages. A mirror's packages change; these stay. */
export function saveInputs({ sets, packages }: Inputs, folder: string): void {
  for (const name of ['sets', MEDIA.packages]) mkdirSync(join(folder, name));
  for (const { name, file } of sets) copyFileSync(file, join(folder, 'sets', name));
  writeFileSync(join(folder, 'sets/MANIFEST'), sets.map(({ name, sha256 }) => `${name}\t${sha256}\n`).join(''));
  for (const item of packages) copyFileSync(item.entry.source, join(folder, placePackage(item)));
}
