import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '../../contract/exit-status.ts';
import { createDiskFiles } from '../machine/disk-files.ts';
import { listTree } from '../machine/read-files.ts';

/** This code runs from dist/. */
export const PACKAGE_ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

const BUNDLES = ['dist/clawdie.js', 'dist/clawdie-install.js'];
const FOLDERS = ['overlays/host', 'overlays/jails', 'rc.d'];

/** The files of the npm package that a stick carries, by relative path. */
export async function readProductFiles(root = PACKAGE_ROOT, bundles = BUNDLES): Promise<Map<string, Buffer>> {
  const files = createDiskFiles({ setOwners: false });
  const names = [...bundles];
  for (const folder of FOLDERS)
    names.push(...(await listTree(files, join(root, folder))).map((name) => `${folder}/${name}`));
  const product = new Map<string, Buffer>();
  for (const name of names) {
    const content = await files.read(join(root, name));
    if (!content) throw new UserError(`${join(root, name)} is missing. Run: npm run build`, 1);
    product.set(name, content);
  }
  return product;
}
