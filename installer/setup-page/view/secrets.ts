import { SECRET_KEYS } from '../../stick/withhold-secrets.ts';
import type { Editor } from './editor.ts';
import { titleOf } from './guides.ts';
import { button, note, paragraph, row } from './parts.ts';

/** Once the stick has met its machine, what it still holds is only a risk. */
export function Secrets({ editor, isInstalled }: { editor: Editor; isInstalled: boolean }) {
  const { given, changed } = editor.review;
  const held = SECRET_KEYS.filter((key) => given[key] && !changed.includes(key));
  if (!isInstalled || held.length === 0) return null;
  const isAsked = (given.REMOVE_SECRETS ?? 'no') !== 'no';
  const canAsk = !isAsked && held.some((key) => key !== 'ENCRYPT_PASSWORD');
  return note(
    'warn',
    paragraph(`Anybody who finds this stick can read these on it: ${held.map(titleOf).join(', ')}.`),
    held.includes('ENCRYPT_PASSWORD') &&
      paragraph('The machine starts by itself only from a stick that has the encryption password.'),
    isAsked &&
      changed.includes('REMOVE_SECRETS') &&
      paragraph('Save, and start the machine from the stick. It then takes them off.'),
    canAsk && row(button('Have the machine take them off', () => editor.edit({ REMOVE_SECRETS: 'yes' }))),
  );
}
