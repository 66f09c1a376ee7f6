import { posix } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import type { Allowance } from '../allowance.ts';
import { foldMarkup, type Rules } from '../fold-markup.ts';

const MAX_ENTRIES = 50_000;
const END_RECORD_BYTES = 22;

/** What one part of an Office file refers to. `target` is another part, or an address. */
export interface Link {
  id: string;
  kind: string;
  target: string;
}

/** The ZIP file that holds a document of Office or LibreOffice. Its parts are unpacked as streams. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    readonly allowance: Allowance,
  ) {}

  static async open(bytes: Buffer, allowance: Allowance): Promise<Archive> {
    // The names are never paths on a disk, so the library need not check them.
    const zip = await fromBufferPromise(dropPadding(bytes), { decodeStrings: false });
    if (zip.entryCount > MAX_ENTRIES) throw new RangeError(`It holds more than the limit of ${MAX_ENTRIES} files.`);
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) entries.set(toKey(String(entry.fileName)), entry);
    return new Archive(zip, entries, allowance);
  }

  get unpackedBytes(): number {
    return [...this.entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  }

  has(part: string): boolean {
    return this.entries.has(toKey(part));
  }

  async *read(part: string): AsyncGenerator<string> {
    const entry = this.entries.get(toKey(part));
    if (!entry) this.allowance.notes.add(`The file is damaged: its part ${part.slice(0, 100)} is missing.`);
    if (!entry || this.allowance.cut) return;
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    let sum = 0;
    for await (const chunk of await this.zip.openReadStreamPromise(entry)) {
      decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : chunk[0] === 0xfe ? 'utf-16be' : 'utf-8');
      sum = crc32(chunk, sum);
      yield decoder.decode(chunk, { stream: true });
      this.allowance.spendBytes(chunk.length);
      if (this.allowance.cut) return;
    }
    if (sum !== entry.crc32) throw new Error(`${part} has a wrong checksum`);
  }

  async fold(part: string | undefined, rules: Rules): Promise<string> {
    return part === undefined ? '' : foldMarkup(this.read(part), rules, this.allowance);
  }

  /** The links of a part, or with '' those of the whole file. */
  async listLinks(part: string): Promise<Link[]> {
    const folder = posix.dirname(part);
    const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
    const links: Link[] = [];
    await this.fold(this.has(list) ? list : undefined, {
      close(element) {
        const [id, type, target] = ['Id', 'Type', 'Target'].map((name) => element.get(name));
        if (!id || !type || !target) return '';
        const isOutside = element.get('TargetMode') === 'External';
        const inside = posix.resolve('/', folder, target.replaceAll('\\', '/')).slice(1);
        links.push({ id, kind: posix.basename(type), target: isOutside ? target : inside });
        return '';
      },
    });
    return links;
  }
}

export function findTarget(links: Link[], kind: string): string | undefined {
  return links.find((link) => link.kind === kind)?.target;
}

function toKey(part: string): string {
  return part.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();
}

/** Mail programs and servers may add bytes after the end, which Office ignores and the library does not. */
function dropPadding(bytes: Buffer): Buffer {
  const end = bytes.lastIndexOf('PK\x05\x06') + END_RECORD_BYTES;
  return end < END_RECORD_BYTES || end > bytes.length ? bytes : bytes.subarray(0, end + bytes.readUInt16LE(end - 2));
}
