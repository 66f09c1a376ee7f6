import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { findRunFolder, readInputs, requirePath } from './environment.ts';

type ImageOptions = {
  format?: 'img' | 'iso';
  /** In place of CLAWDIE_PACKAGES. */
  packages?: string;
  /** Further arguments of `clawdie-iso build`, such as `['--overlay', folder]`. */
  buildArguments?: string[];
};

/** The path of an image that is built once a run for each set of options. Never boot a stick from it: use a copy. */
export async function buildImage({ format = 'img', packages, buildArguments = [] }: ImageOptions = {}) {
  const isPlain = format === 'img' && packages === undefined && buildArguments.length === 0;
  if (isPlain && process.env.CLAWDIE_IMAGE) return requirePath('CLAWDIE_IMAGE', 'an image from `clawdie-iso build`');

  const inputs = readInputs();
  const options = ['--sets', inputs.sets, '--packages', packages ?? inputs.packages, ...buildArguments];
  const key = createHash('sha256').update(JSON.stringify(options)).digest('hex').slice(0, 8);
  const image = join(findRunFolder(), `clawdie-${key}.${format}`);
  if (!existsSync(image)) await runClawdieIso(['build', ...options, '--format', format, '--output', image]);
  return image;
}

export async function runClawdieIso(commandArguments: string[]) {
  const bundle = fileURLToPath(new URL('../../../dist/clawdie-iso.js', import.meta.url));
  if (!existsSync(bundle)) throw new Error(`${bundle} is missing. Run \`npm run build\` first.`);
  return execa(process.execPath, [bundle, ...commandArguments]);
}
