import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Jobs } from '../contract.ts';

/** Writes the files that are missing or differ. Others stay, since a skill may keep its own data beside its scripts. */
export function placeSkill({ folder, files }: Jobs['place-skill']['given']): null {
  for (const { path, base64, isProgram } of files) {
    const [file, bytes] = [join(folder, path), Buffer.from(base64, 'base64')];
    if (existsSync(file) && readFileSync(file).equals(bytes)) continue;
    mkdirSync(dirname(file), { recursive: true });
    rmSync(file, { force: true });
    writeFileSync(file, bytes, { mode: isProgram ? 0o777 : 0o666 });
  }
  return null;
}
