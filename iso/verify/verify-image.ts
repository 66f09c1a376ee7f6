import { basename } from 'node:path';
import { withFile } from '../byte-ranges.ts';
import { matchesChecksumFile } from '../checksum-file.ts';
import { detectFormat } from '../formats/detect-format.ts';
import { requireFile } from '../require-path.ts';
import { requireTools } from '../tools.ts';
import type { Check } from './check.ts';
import { checkCd } from './check-cd.ts';
import { checkStick } from './check-stick.ts';

/** Reads an image, or a flashed stick, without mounting or changing it. */
export async function verifyImage(path: string): Promise<Check[]> {
  const image = requireFile(path, 'IMAGE');
  const format = await detectFormat(image);
  requireTools(format === 'img' ? ['mcopy', 'mdir'] : ['mcopy', 'xorriso']);
  const checks = await withFile(image, 'r', (fd) => (format === 'img' ? checkStick : checkCd)(image, fd));
  const ok = await matchesChecksumFile(image);
  if (ok === undefined) return checks;
  return [...checks, { name: 'SHA-256', ok, detail: `${ok ? 'matches' : 'differs from'} ${basename(image)}.sha256` }];
}
