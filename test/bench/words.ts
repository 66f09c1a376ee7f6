import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readDocument } from '../../payload/host/jobs/documents/read-document.ts';

/** Every sheet, in UTF-8, with the values as they are shown. */
const CSV = 'csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1';
/** A printed page has the numbers, headers and text boxes, which LibreOffice's plain text lacks. */
const TARGETS = { docx: 'pdf', xlsx: CSV, xls: CSV, xlsb: CSV, ods: CSV, pdf: undefined };

/** How many of the words that LibreOffice or poppler finds in the files of a folder are missing from our text. */
export async function measureWords() {
  const folder = process.env.CLAWDIE_DOCUMENTS;
  const rows = [];
  for (const [kind, target] of Object.entries(TARGETS)) {
    const names = readdirSync(folder).filter((name) => name.endsWith(`.${kind}`));
    const converted = target ? convert(folder, names, kind, target) : folder;
    const shares = [];
    for (const name of names) {
      const theirs = listWords(readReference(converted, name, names));
      if (theirs.size === 0) continue;
      const { text } = await readDocument(readFileSync(join(folder, name))).catch((error) => {
        console.log(`  ${name}: ${error.message}`);
        return { text: '' };
      });
      const ours = listWords(text);
      const missing = [...theirs].filter((word) => !ours.has(word));
      shares.push(missing.length / theirs.size);
      if (shares.at(-1) > 0.05)
        console.log(`  ${name} lacks ${missing.length} of ${theirs.size}: ${missing.slice(0, 8).join(' ')}`);
    }
    if (shares.length === 0) continue;
    const found = 1 - shares.reduce((sum, share) => sum + share) / shares.length;
    const detail = `${(found * 100).toFixed(1)}% on average; all in ${shares.filter((share) => !share).length} of ${shares.length} files`;
    rows.push({ measure: `their words against ours among them, .${kind}`, ratio: 1 / found, target: 1.05, detail });
  }
  return rows;
}

/** The results stay in the folder, for the next run. */
function convert(folder, names, kind, target) {
  const converted = join(folder, 'converted', kind);
  if (existsSync(converted) || names.length === 0) return converted;
  mkdirSync(converted, { recursive: true });
  const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'converted', 'profile'))}`;
  const files = names.map((name) => join(folder, name));
  execFileSync('soffice', [profile, '--headless', '--convert-to', target, '--outdir', converted, ...files], {
    stdio: 'ignore',
  });
  return converted;
}

function readReference(folder, name, names) {
  const stem = parse(name).name;
  const pdf = join(folder, `${stem}.pdf`);
  if (existsSync(pdf)) {
    try {
      return execFileSync('pdftotext', ['-raw', pdf, '-'], { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });
    } catch {
      return '';
    }
  }
  // A sheet's file is named NAME-SHEET.csv, and another file's name may begin with NAME- too.
  const longer = names.map((other) => parse(other).name).filter((other) => other.startsWith(`${stem}-`));
  return readdirSync(folder)
    .filter((file) => file.startsWith(`${stem}-`) && !longer.some((other) => file.startsWith(`${other}-`)))
    .map((file) => readFileSync(join(folder, file), 'utf8'))
    .join('\n');
}

/** Scripts that have no spaces count by the character. */
function listWords(text) {
  const words =
    /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|\d+|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])\p{L})+/gu;
  const found = text.normalize('NFKC').toLowerCase().match(words) ?? [];
  return new Set(found.map((word) => word.replace(/^0+(?=\d)/, '')));
}
