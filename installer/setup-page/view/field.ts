import { type ComponentChildren, h } from 'preact';
import { useState } from 'preact/hooks';
import { KEYS, type Key } from '../../../contract/settings/keys.ts';
import { USUAL_KEYMAPS } from '../../../contract/settings/values/keymap.ts';
import { holdsPrivateKey } from '../../../contract/settings/values/private-key.ts';
import { sshKey } from '../../../contract/settings/values/ssh-key.ts';
import { timeZone } from '../../../contract/settings/values/time-zone.ts';
import zones from '../../../contract/settings/values/time-zones.json';
import { decodeText } from '../../../contract/typed-text.ts';
import { openPublicKey } from '../browser/open-files.ts';
import { type Editor, findOwnZone, guessOwnKeymap } from './editor.ts';
import { guideFor, titleOf } from './guides.ts';
import { button, hint, note, row, useTask } from './parts.ts';

/** What a field offers while one types. */
const OFFERS: Partial<Record<Key, string[]>> = { TIMEZONE: zones, KEYMAP: USUAL_KEYMAPS.map(({ title }) => title) };

const PRIVATE_KEY =
  'That is a private key, which must not leave your computer, so it was not taken. To log in by SSH, use the file whose name ends in .pub.';

/** The paste changes nothing else, so its note must not lie behind the Save bar. */
const reveal = (element: Element | null): void => {
  element?.scrollIntoView({ block: 'nearest' });
};

/** One setting, made from its row of the key table. */
export function Field({ name, editor, children }: { name: Key; editor: Editor; children?: ComponentChildren }) {
  const [isShown, setShown] = useState(false);
  const [wasPrivate, setWasPrivate] = useState(false);
  const task = useTask();
  const { review } = editor;
  const spec = KEYS[name];
  const title = titleOf(name);
  const set = (value: string | undefined) => {
    setWasPrivate(false);
    if (value !== undefined) editor.edit({ [name]: value });
  };
  // A blank line is not yet a mistake, and a stray line is mended under "Save".
  const elsewhere = [...review.blanks, ...review.strays];
  const errors = review.errors.filter((error) => error.key === name && !elsewhere.includes(error));
  const warnings = review.warnings.filter(({ key }) => key === name);
  const isLocked = review.locked.includes(name);
  const value = review.typed[name] ?? '';
  const blank = spec.whenBlank ?? spec.default;
  const words = (spec.schema as { words?: readonly string[] }).words;

  const onInput = (event: Event) => {
    const input = event.currentTarget as HTMLInputElement;
    if (!holdsPrivateKey(input.value)) return set(input.value);
    input.value = value;
    setWasPrivate(true);
  };
  const shared = {
    id: name,
    disabled: isLocked,
    'aria-describedby': `${name}-about ${name}-problems`,
    'aria-invalid': errors.length > 0,
    'aria-required': spec.required,
    onInput,
  };
  // A browser offers to store what is typed into a field of the type "password".
  const control = words
    ? h(
        'select',
        { ...shared, value, autocomplete: 'off' },
        ...[...new Set(['', ...words, value])].map((word) => h('option', { value: word }, word || '(blank)')),
      )
    : h('input', {
        ...shared,
        value,
        type: 'text',
        class: spec.secret && !isShown ? 'masked' : '',
        list: OFFERS[name] && `${name}-list`,
        autocomplete: 'off',
        maxLength: 10_000,
        autocapitalize: 'off',
        spellcheck: false,
      });
  const ownZone = spec.schema === timeZone && findOwnZone();
  const ownKeymap = name === 'KEYMAP' && !value && guessOwnKeymap();
  const convert = () => {
    for (const file of editor.draft.files) {
      const { text, encoding } = decodeText(file.bytes);
      if (encoding === 'windows-1252') editor.rewrite(file, Buffer.from(text));
    }
  };

  return h(
    'div',
    { class: 'field' },
    h('div', { class: 'label' }, h('label', { for: name }, title), h('code', null, name)),
    h(
      'p',
      { class: 'hint', id: `${name}-about` },
      guideFor(name),
      spec.example && ` For example: ${spec.example}.`,
      blank && ` Default: ${blank}.`,
    ),
    row(
      control,
      spec.secret &&
        button(isShown ? 'Hide' : 'Show', () => setShown(!isShown), {
          'aria-label': `${isShown ? 'Hide' : 'Show'} ${title}`,
        }),
      isLocked && button('Open system.env', () => task.run(() => editor.open('system.env'))),
      !isLocked &&
        spec.schema === sshKey &&
        button('Choose a file', () => task.run(async () => set(await openPublicKey(name))), {
          'aria-label': `Choose a file for ${title}`,
        }),
      !isLocked && ownZone && ownZone !== value && button(`Use ${ownZone}`, () => set(ownZone)),
      !isLocked && ownKeymap && button(`Use the ${ownKeymap.title} layout`, () => set(ownKeymap.name)),
      children,
    ),
    OFFERS[name] && h('datalist', { id: `${name}-list` }, ...OFFERS[name].map((value) => h('option', { value }))),
    h(
      'div',
      { id: `${name}-problems`, 'aria-live': 'polite' },
      isLocked && hint('This is set in system.env. Open that file to change it.'),
      ownZone && ownZone === value && hint("This is this computer's time zone."),
      wasPrivate && h('div', { ref: reveal }, note('bad', PRIVATE_KEY)),
      task.failure && note('bad', task.failure),
      ...errors.map(({ message }) => note('bad', message)),
      ...warnings.map(({ message }) => note('warn', message)),
      review.unwritable.includes(name) && row(button('Change the file to UTF-8', convert)),
    ),
  );
}
