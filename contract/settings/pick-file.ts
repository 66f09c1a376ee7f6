import { isDeepStrictEqual } from 'node:util';
import { type FileName, KEY_NAMES, KEYS } from './keys.ts';
import { openFile, type SettingsFile } from './open-file.ts';
import type { Findings } from './problem.ts';
import { readIntent } from './read-intent.ts';

// Editors add an extension, and Windows hides the one that is there. system.txt is inspect's summary.
const NAMES: Record<FileName, RegExp> = {
  'setup.txt': /^setup(\.txt)*(\.(text|rtf|docx?|odt))?$/i,
  'system.env': /^system\.env(\.env|\.txt)*(\.(text|rtf|docx?|odt))?$/i,
};

/** Whether a file of this name could be the operator's `wanted`. Backups and macOS's `._` files are not. */
export function isCandidate(wanted: FileName, name: string): boolean {
  return NAMES[wanted].test(name.trim());
}

/** Among the files of a folder, the one that the operator filled in. None if there is none, or no telling. */
export function pickFile<File extends SettingsFile>(wanted: FileName, candidates: File[]): Findings & { file?: File } {
  const gap = ({ name }: File) => (name === wanted ? 0 : 1 + Math.abs(name.length - wanted.length));
  const files = candidates
    .filter(({ name }) => isCandidate(wanted, name))
    .sort((a, b) => gap(a) - gap(b) || (a.name < b.name ? -1 : 1));
  const edited = files.filter(isEdited);
  const texts = edited.filter((file) => !('problem' in openFile(file)));
  // The wanted file itself is never passed over because it is unreadable: its error must be seen.
  const contenders = edited.filter((file) => texts.includes(file) || file.name.toLowerCase() === wanted);
  const file = contenders[0] ?? edited[0] ?? files[0];
  if (!file) return { errors: [], warnings: [] };

  const rival = texts.includes(file) && texts.find((other) => !sayTheSame(file, other));
  if (rival) {
    const message = `${file.name} and ${rival.name} are both filled in, and differ. Keep one as ${wanted} and delete the other.`;
    return { errors: [{ file: rival.name, message }], warnings: [] };
  }
  const warnings = edited
    .filter((other) => other !== file)
    .map(({ name }) => ({ file: name, message: `This file is ignored; the settings come from ${file.name}.` }));
  if (file.name.toLowerCase() !== wanted) {
    warnings.unshift({ file: file.name, message: `This file is read in place of ${wanted}.` });
  }
  return { file, errors: [], warnings };
}

/** Whether a file says anything that its template does not. */
export function isEdited(file: SettingsFile): boolean {
  const { given, errors } = readIntent({ setup: file });
  const isOwn = (key: keyof typeof KEYS) =>
    !KEYS[key].informative && !(KEYS[key].prefilled && given[key] === KEYS[key].default);
  return errors.length > 0 || KEY_NAMES.some((key) => given[key] && isOwn(key));
}

function sayTheSame(a: SettingsFile, b: SettingsFile): boolean {
  const [left, right] = [readIntent({ setup: a }), readIntent({ setup: b })];
  return isDeepStrictEqual(left.given, right.given) && left.errors.length === right.errors.length;
}
