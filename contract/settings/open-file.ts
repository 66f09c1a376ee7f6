import { type DecodedText, decodeText } from '../typed-text.ts';
import type { Problem } from './problem.ts';

export interface SettingsFile {
  name: string;
  bytes: Uint8Array;
}

export const MAX_FILE_BYTES = 256 * 1024;

const SAVE_AS_TEXT =
  'Save it as plain text: in Word or WordPad choose Save As, Plain Text; in TextEdit choose Format, Make Plain Text.';

const SIGNATURES: [RegExp, string][] = [
  [/^(\xEF\xBB\xBF)?\s*\{\\rtf|^rtfd/, 'an RTF (rich text) document'],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: a zip archive starts so
  [/^PK\x03\x04|^\xD0\xCF\x11\xE0/, 'a Word or other office document'],
  [/^%PDF-/, 'a PDF document'],
  [/^(\xEF\xBB\xBF)?\s*<(!doctype|html|\?xml)/i, 'an HTML or XML document'],
];

/** The text of a settings file, or why it is not one. */
export function openFile({ name: file, bytes }: SettingsFile): DecodedText | { problem: Problem } {
  const fail = (message: string, line?: number) => ({ problem: { file, ...(line && { line }), message } });
  const head = Buffer.from(bytes.subarray(0, 64));
  const kind = SIGNATURES.find(([signature]) => signature.test(head.toString('latin1')))?.[1];
  if (kind) return fail(`This is ${kind}, not plain text. ${SAVE_AS_TEXT}`);
  if (bytes.length > MAX_FILE_BYTES) {
    return fail(
      'The file is larger than 256 KiB, too large for settings. Choose the right file, or start from the template.',
    );
  }
  if (head.toString('hex', 0, 4) === '00051607') {
    return fail(
      'This is a hidden file that macOS keeps beside the real one. Use the file whose name has no ._ in front.',
    );
  }

  const decoded = decodeText(bytes);
  const { text, encoding } = decoded;
  const content = dropPadding(text);
  if (content === '' && text.includes('\0')) {
    return fail('The file holds only zeros: it was not fully written. Save it again, and eject the stick safely.');
  }
  // PowerShell's >> appends UTF-16 to any file; cmd's >> appends single bytes to a UTF-16 one.
  const damage = content.indexOf('\0');
  if (damage !== -1 || (encoding.startsWith('utf-16') && endsInSingleBytes(bytes, content))) {
    return fail(
      'The file is not plain text, or mixes two encodings, as after adding lines with >> in Windows. ' +
        'Retype the garbled lines in a text editor and save it as UTF-8.',
      content.slice(0, damage === -1 ? undefined : damage).split(/\r\n?|\n/).length,
    );
  }
  return { ...decoded, text: content };
}

/** DOS tools end a file with Ctrl-Z, and some writers pad it with zeros. */
function dropPadding(text: string): string {
  let end = text.length;
  while (end > 0 && '\0\x1a'.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

function endsInSingleBytes(bytes: Uint8Array, text: string): boolean {
  const isCutShort = bytes.length % 2 === 1 && bytes.at(-1) !== 0x1a && bytes.at(-1) !== 0;
  return isCutShort || (text !== '' && /[A-Z_]{7}=/.test(Buffer.from(bytes).toString('latin1')));
}
