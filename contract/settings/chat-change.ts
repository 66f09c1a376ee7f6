import { EXIT, UserError } from '../exit-status.ts';
import { checkTogether } from './check-together.ts';
import { type Given, isKey, KEYS } from './keys.ts';
import { readValue } from './read-value.ts';
import { parseBackupTarget } from './values/backup.ts';

/** Validates and normalises what the chat asks for, and refuses all of it if any part is not the chat's to change. */
export function readChatChange(typed: Record<string, string>): Given {
  const given: Given = {};
  for (const [key, text] of Object.entries(typed)) {
    if (!isKey(key) || !KEYS[key].inChat) {
      throw new UserError(`${isKey(key) ? key : 'That setting'} cannot be changed from the chat.`, EXIT.refused);
    }
    const { value, error = `${key} is blank.` } = readValue(key, text);
    if (!value) throw new UserError(error);
    given[key] = value;
  }
  // Root would write wherever it is told to.
  if (parseBackupTarget(given.BACKUP_TO)?.kind === 'folder') {
    throw new UserError('The chat cannot send the backups to a folder of this machine.', EXIT.refused);
  }
  const [problem] = checkTogether(given).errors;
  if (problem) throw new UserError(problem.message);
  return given;
}
