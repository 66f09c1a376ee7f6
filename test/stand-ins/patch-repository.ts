import { createHash, createPublicKey, privateEncrypt } from 'node:crypto';
import { gzipSync } from 'node:zlib';

const hash = (content) => createHash('sha256').update(content).digest('hex');
const publicPem = (privateKey) => Buffer.from(createPublicKey(privateKey).export({ type: 'spki', format: 'pem' }));

/** `KeyPrint` in freebsd-update.conf, for this RSA key. */
export const findKeyPrint = (privateKey) => hash(publicPem(privateKey));

/**
 * The files that freebsd-update fetches from RELEASE/amd64/, by relative path. `versions` gives each path's contents
 * from the release's own to the newest, with undefined for a file that the release lacks. It has no binary patches, so the
 * client falls back on whole files.
 */
export function layOutPatchRepository({ release, level, endOfLife, versions }, privateKey) {
  const files = {};
  const rows = { 'INDEX-ALL': [], 'INDEX-NEW': [], 'INDEX-OLD': [] };
  for (const [path, contents] of Object.entries<Buffer[]>(versions)) {
    const [component, mode] = path.startsWith('/boot/kernel/') ? ['kernel|generic', '0444'] : ['world|base', '0555'];
    const describe = (content) => `${component}|${path}|${content ? `f|0|0|${mode}|0|${hash(content)}|` : '-||||||'}\n`;
    rows['INDEX-OLD'].push(...contents.slice(0, -1).map(describe));
    rows['INDEX-NEW'].push(describe(contents.at(-1)));
    rows['INDEX-ALL'].push(describe(contents.at(-1)));
    files[`f/${hash(contents.at(-1))}.gz`] = gzipSync(contents.at(-1), { level: 1 });
  }
  let index = '';
  for (const [name, lines] of Object.entries(rows)) {
    const text = [...new Set(lines)].sort().join('');
    files[`m/${hash(text)}.gz`] = gzipSync(text);
    index += `${name}|${hash(text)}\n`;
  }
  const tag = `freebsd-update|amd64|${release}|${level}|${hash(index)}|${Math.floor(endOfLife / 1000)}\n`;
  return {
    ...files,
    [`t/${hash(index)}`]: Buffer.from(index),
    'pub.ssl': publicPem(privateKey),
    'latest.ssl': privateEncrypt(privateKey, Buffer.from(tag)),
  };
}
