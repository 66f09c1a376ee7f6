import { readFile } from 'node:fs/promises';
import type initSqlJs from 'sql.js';
// @ts-expect-error This build, which holds its WebAssembly, has no types of its own.
import start from 'sql.js/dist/sql-wasm-inline.js';

/** Opens a copy in memory, since even reading a SQLite file in place can write beside it. A missing table has no rows. */
export async function openDatabase(path: string): Promise<(table: string) => Record<string, unknown>[]> {
  const [file, log] = await Promise.all([readFile(path), readFile(`${path}-wal`).catch(() => Buffer.alloc(0))]);
  const { Database } = await (start as typeof initSqlJs)();
  const database = new Database(replay(file, log));
  return (table) => {
    if (database.exec('select 1 from sqlite_master where name = ?', [table]).length === 0) return [];
    const [{ columns = [], values = [] } = {}] = database.exec(`select * from ${table}`);
    return values.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));
  };
}

/** The newest rows are often only in the write-ahead log. Its format is in section 4 of sqlite.org/fileformat.html. */
function replay(file: Buffer, log: Buffer): Buffer {
  let image = file;
  const pageSize = log.length > 32 ? log.readUInt32BE(8) : 0;
  let pending: number[] = [];
  for (let at = 32; pageSize && at + 24 + pageSize <= log.length; at += 24 + pageSize) {
    // A frame with other salts is left from before the last checkpoint.
    if (log.compare(log, 16, 24, at + 8, at + 16) !== 0) break;
    pending.push(at);
    const committedPages = log.readUInt32BE(at + 4);
    if (committedPages === 0) continue;
    if (image.length !== committedPages * pageSize) image = Buffer.concat([image], committedPages * pageSize);
    for (const frame of pending)
      log.copy(image, (log.readUInt32BE(frame) - 1) * pageSize, frame + 24, frame + 24 + pageSize);
    pending = [];
  }
  // These two bytes say that there is a log.
  return image.fill(1, 18, 20);
}
