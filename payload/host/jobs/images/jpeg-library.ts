import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** libjpeg-turbo as WebAssembly. In a bundle, scripts/bundle/plugins.mjs puts the bytes in this module's place. */
export const JPEG_LIBRARY: Uint8Array = readFileSync(require.resolve('@cwasm/jpeg-turbo/jpeg-turbo.wasm'));
