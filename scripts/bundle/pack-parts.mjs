import { basename } from 'node:path';
import { transform } from 'esbuild';
import { toAscii } from './to-ascii.mjs';

// It runs in the packed file, after the banner that defines `require`.
const LOADER = `const { runInThisContext } = require('node:vm');
const script = require('node:fs').readFileSync(new URL(import.meta.url));
const loaded = {};
function load(name) {
  if (!name.startsWith('./')) return require(name);
  if (!loaded[name]) {
    loaded[name] = { exports: {} };
    const filename = import.meta.url + name.slice(1);
    const [start, end] = places[name].map((fromEnd) => script.length - fromEnd);
    runInThisContext(JSON.parse(script.toString('latin1', start, end)), { filename })(loaded[name], load, import.meta.url);
  }
  return loaded[name].exports;
}`;

/**
 * Makes one script of a split build's outputs. Each is a comment at its end, which the runtime skips faster than a
 * string. So a run compiles only those that it imports, and loads only the runtime's modules that they use. The script
 * reads itself once, at the start, because its disk may go away.
 *
 * The entry cannot use a top-level `await`. It exports a promise
 * as `finished` instead, so that a run which never settles still ends as a failure.
 *
 * A stack names a part as if the script were its folder, and `maps` has each part's source map by its name.
 */
export async function packParts(outputFiles, entry) {
  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const names = [...texts.keys()].filter((name) => name.endsWith('.js'));
  const parts = await Promise.all(names.map((name) => toFunction(texts.get(name), texts.get(`${name}.map`))));
  const places = {};
  let tail = '';
  for (const [index, name] of names.entries()) {
    const text = toAscii(JSON.stringify(parts[index].code));
    places[`./${name}`] = [tail.length + text.length + 1, tail.length + 1];
    tail = `//${text}\n${tail}`;
  }
  return {
    code: `const places = ${JSON.stringify(places)};\n${LOADER}\nawait load('./${entry}').finished;\n${tail}`,
    maps: Object.fromEntries(names.map((name, index) => [name, JSON.parse(parts[index].map)])),
  };
}

function toFunction(code, map) {
  return transform(
    `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`,
    {
      format: 'cjs',
      platform: 'node',
      target: 'node20.19',
      banner: '(function (module, require, __url) { "use strict";',
      footer: '})',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': '__url' },
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 500,
      sourcemap: 'external',
      sourcesContent: false,
    },
  );
}
