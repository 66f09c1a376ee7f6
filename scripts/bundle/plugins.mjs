import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { listManual } from './list-manual.mjs';

export const rawImports = {
  name: 'raw-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\?raw$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.slice(0, -'?raw'.length)),
      suffix: '?raw',
    }));
    bundler.onLoad({ filter: /./, namespace: 'file' }, async ({ path, suffix }) =>
      suffix === '?raw' ? { contents: await readFile(path), loader: 'text' } : undefined,
    );
  },
};

/** `README.md?manual` is every page that the README lists as the manual, so a new page ships with no list to keep. */
export const manualImports = {
  name: 'manual-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\?manual$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.slice(0, -'?manual'.length)),
      suffix: '?manual',
    }));
    bundler.onLoad({ filter: /\.md$/, namespace: 'file' }, async ({ path, suffix }) => {
      if (suffix !== '?manual') return undefined;
      const pages = listManual(await readFile(path, 'utf8'));
      const imports = pages.map((page, index) => `import text${index} from './${page.path}?raw';`);
      const entries = pages.map(
        ({ name, about }, index) => `{ ...${JSON.stringify({ name, about })}, text: text${index} }`,
      );
      return { contents: `${imports.join('')} export default [${entries}];`, resolveDir: dirname(path) };
    });
  },
};

export const embeddedJpegLibrary = {
  name: 'embedded-jpeg-library',
  setup(bundler) {
    bundler.onLoad({ filter: /images.jpeg-library\.ts$/ }, () => ({
      contents: "export { default as JPEG_LIBRARY } from '@cwasm/jpeg-turbo/jpeg-turbo.wasm';",
    }));
    bundler.onLoad({ filter: /jpeg-turbo\.wasm$/ }, async ({ path }) => ({
      contents: await readFile(path),
      loader: 'binary',
    }));
  },
};

// zod's translations are a fifth of the installer's bundle.
export const englishOnly = {
  name: 'english-only',
  setup(bundler) {
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js';",
    }));
  },
};

// Help texts are ASCII without colours. To measure and wrap any text, yargs would load Unicode tables at every start.
const PLAIN_TEXT = { 'string-width': '(text) => text.length', 'strip-ansi': '(text) => text' };

export const plainHelp = {
  name: 'plain-help',
  setup(bundler) {
    bundler.onResolve({ filter: /^(string-width|strip-ansi)$/ }, ({ path, importer }) =>
      /node_modules.(yargs|cliui|wrap-ansi)\b/.test(importer) ? { path, namespace: 'plain' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'plain' }, ({ path }) => ({
      contents: `export default ${PLAIN_TEXT[path]};`,
    }));
  },
};

/**
 * A chunk made from a CommonJS package has only a default export, so `const { Pool } = await import('pg')` would
 * work from source and give undefined in the bundle. A static import has all the names, and `import()` resolves to
 * whatever a module's `then` hands it.
 */
export const namedLazyImports = {
  name: 'named-lazy-imports',
  setup(bundler) {
    const root = bundler.initialOptions.absWorkingDir;
    bundler.onResolve({ filter: /^[@\w]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (kind !== 'dynamic-import' || pluginData || isBuiltin(path)) return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, pluginData: true });
      if (found.external || found.errors.length > 0) return undefined;
      return { path: relative(root, found.path), namespace: 'lazy' };
    });
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `import * as all from ${JSON.stringify(`./${path}`)}; export const then = (give) => give(all);`,
      resolveDir: root,
    }));
  },
};

/**
 * To `import` one of Node's modules reads all its exports, and some of those load more: `node:http` loads all of fetch,
 * for its `WebSocket`. `require` leaves each until it is used.
 */
export const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^(node:)?(http|fs|util)$/ }, ({ path, kind }) =>
      kind === 'import-statement'
        ? { path: path.replace('node:', ''), namespace: 'builtin', sideEffects: false }
        : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = require('node:${path}');`,
    }));
  },
};
