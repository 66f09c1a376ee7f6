import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, transform } from 'esbuild';
import { listPackages, listSources } from './bundle-command.mjs';
import { englishOnly, rawImports } from './plugins.mjs';
import { toAscii } from './to-ascii.mjs';

/** Like bundleCommand, for a page that is one HTML file. page.html, style.css and runtime/ lie beside its entry. */
export async function bundlePage({ name, entry }, root) {
  const folder = dirname(entry);
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    platform: 'browser',
    format: 'iife',
    target: ['chrome110', 'firefox115', 'safari16.4'],
    minify: true,
    lineLimit: 500,
    preserveSymlinks: true,
    inject: [join(root, folder, 'runtime/globals.ts')],
    plugins: [rawImports, englishOnly, standInForNode(join(root, folder, 'runtime'))],
    metafile: true,
    write: false,
  });
  const [lacking] = Object.values(metafile.outputs).flatMap(({ imports }) => imports);
  if (lacking) throw new Error(`${name}.html uses ${lacking.path}, which a browser lacks. See ${folder}/runtime.`);

  const [shell, sheet] = ['page.html', 'style.css'].map((file) => `${folder}/${file}`);
  const read = (file) => readFileSync(join(root, file), 'utf8');
  // esbuild escapes "</script", but "<!--" changes how HTML reads a script too.
  const script = toAscii(outputFiles[0].text).replaceAll('<!--', '\\x3C!--');
  const { code: style } = await transform(read(sheet), { loader: 'css', minify: true });
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    // The data of the last boot is a style sheet beside the page.
    `style-src ${hashOf(style)} file:`,
    // The settings may name any server for Telegram and OpenRouter.
    'connect-src https: http:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  const content = read(shell)
    .replace(
      '<!-- head -->',
      () => `<meta http-equiv="Content-Security-Policy" content="${policy}"><style>${style}</style>`,
    )
    .replace('<!-- script -->', () => `<script>${script}</script>`);
  const files = [{ name: `${name}.html`, content }];
  return { name, files, sources: [...listSources(metafile), shell, sheet], packages: listPackages(metafile) };
}

/** A module of Node's that has no stand-in may be imported, as long as none of it is used. */
function standInForNode(folder) {
  return {
    name: 'stand-in-for-node',
    setup(bundler) {
      bundler.onResolve({ filter: /^node:/ }, ({ path }) => {
        const standIn = join(folder, `${path.slice('node:'.length)}.ts`);
        return existsSync(standIn) ? { path: standIn } : { path, external: true, sideEffects: false };
      });
    },
  };
}

function hashOf(text) {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
