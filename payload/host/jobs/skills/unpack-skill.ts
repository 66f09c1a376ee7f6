import { posix } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { Parser } from 'tar';
import { MAX_DOCUMENT_BYTES, SKILL_LIMITS, type SkillFile } from '../contract.ts';

type Entry = [path: string, bytes: Uint8Array];

const NO_SKILL = 'That is not a skill. I take a SKILL.md, or a .zip or .tar.gz that has one.';

/** The files of the one skill in a .zip, a .tar.gz or a bare SKILL.md. Links and hidden files are left out. */
export async function unpackSkill(bytes: Buffer): Promise<SkillFile[]> {
  const entries = (await listEntries(bytes))
    .map(([path, content]): Entry => [posix.normalize(path.replaceAll('\\', '/')), content])
    .filter(([path]) => !/(^|\/)(\.|__MACOSX\/|$)/.test(path));
  const tops = entries.flatMap(([path]) => /^(|.*\/)skill\.md$/i.exec(path)?.[1] ?? []);
  const [top, ...others] = tops.filter((one) => !tops.some((other) => other !== one && one.startsWith(other)));
  if (top === undefined) throw new Error(NO_SKILL);
  if (others.length > 0)
    throw new Error(`That holds ${others.length + 1} skills. Send me one skill's folder at a time.`);
  const own = entries.filter(([path]) => path.startsWith(top));
  const size = own.reduce((sum, [, content]) => sum + content.length, 0);
  if (own.length > SKILL_LIMITS.files || size > SKILL_LIMITS.bytes) throw new Error(SKILL_LIMITS.excess);
  return own.map(([path, content]) => toSkillFile(path.slice(top.length).replace(/^skill\.md$/i, 'SKILL.md'), content));
}

/** A download and a zip from Windows have no modes, so a script is known by its first line. */
export function toSkillFile(path: string, content: Uint8Array): SkillFile {
  const bytes = Buffer.from(content);
  return { path, base64: bytes.toString('base64'), isProgram: bytes.toString('latin1', 0, 2) === '#!' };
}

async function listEntries(bytes: Buffer): Promise<Entry[]> {
  const start = bytes.toString('latin1', 0, 2);
  if (start !== 'PK' && start !== '\x1f\x8b')
    return /^\uFEFF?---\r?\n/.test(String(bytes)) ? [['SKILL.md', bytes]] : [];
  try {
    return start === 'PK' ? readZip(bytes) : await readTar(gunzipSync(bytes, { maxOutputLength: MAX_DOCUMENT_BYTES }));
  } catch (error) {
    throw new Error(error instanceof RangeError ? SKILL_LIMITS.excess : 'The archive is damaged. Download it again.');
  }
}

function readZip(bytes: Buffer): Entry[] {
  let room = MAX_DOCUMENT_BYTES;
  function filter({ originalSize }: { originalSize: number }): boolean {
    room -= originalSize;
    if (room < 0) throw new RangeError();
    return true;
  }
  return Object.entries(unzipSync(bytes, { filter }));
}

function readTar(bytes: Buffer): Promise<Entry[]> {
  const entries: Entry[] = [];
  return new Promise((resolve, reject) => {
    const parser = new Parser({
      strict: true,
      filter: (_, entry) => 'type' in entry && entry.type === 'File',
      onReadEntry(entry) {
        const chunks: Buffer[] = [];
        entry.on('data', (chunk) => chunks.push(chunk));
        entry.on('end', () => entries.push([entry.path, Buffer.concat(chunks)]));
      },
    });
    parser.on('error', reject).on('end', () => resolve(entries));
    parser.end(bytes);
  });
}
