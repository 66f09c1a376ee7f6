import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout or installed package. This file and the bundle both lie one folder below it. */
export const PACKAGE_ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
