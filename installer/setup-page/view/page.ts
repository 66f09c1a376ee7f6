import { Fragment, h } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { RELEASE } from '../../../contract/release.ts';
import type { StickData } from '../browser/read-stick-data.ts';
import { hasPrivateKey } from '../draft/draft.ts';
import { type Editor, useEditor } from './editor.ts';
import { FirstLines, MoreSettings } from './form.ts';
import { LastBootReport } from './last-boot.ts';
import { Machine } from './machine.ts';
import { button, hint, live, note, paragraph, row, section, useTask } from './parts.ts';
import { Saving } from './saving.ts';
import { Secrets } from './secrets.ts';

export function Page(data: StickData) {
  const [fault] = useErrorBoundary();
  // A boot changes the files, so a copy from before it could bring back consent that is spent.
  const boot = JSON.stringify([data.lastBoot, data.trouble]);
  if (!fault) return h(Steps, { ...data, key: boot });
  const advice = 'Nothing was saved. Read summary.txt on the stick, and edit setup.txt in a text editor.';
  return h('main', null, h('h1', null, 'This page has failed'), note('bad', `${advice} (${fault})`));
}

function Steps(data: StickData) {
  const editor = useEditor(data);
  return h(
    Fragment,
    null,
    h(
      'header',
      null,
      h('h1', null, 'Set up Clawdie'),
      hint('Fill in four lines, save them on this stick, and start the machine from it.'),
    ),
    h(
      'main',
      null,
      h(LastBootReport, data),
      h(Opening, { editor }),
      h(Secrets, { editor, isInstalled: Boolean(data.lastBoot?.facts.installs.length) }),
      h(FirstLines, { editor }),
      h(Machine, { editor, last: data.lastBoot?.facts }),
      h(MoreSettings, { editor }),
      h(Saving, { editor }),
    ),
    h('footer', null, hint(`Clawdie ${RELEASE}. This page keeps nothing in the browser.`)),
  );
}

function Opening({ editor }: { editor: Editor }) {
  const task = useTask();
  const { files } = editor.draft;
  const open = () => {
    if (editor.hasUnsaved && !confirm('Open another file, and lose the changes that are not saved?')) return;
    return task.run(() => editor.open('setup.txt'));
  };
  const names = files.map(({ name, saved }) => (saved ? name : `a new ${name}`)).join(' and ');
  return section(
    'open',
    '1. Open your settings',
    !editor.isOpen &&
      paragraph('Your settings are in setup.txt, beside this page on the drive named CLAWDIE. Choose that file.'),
    live(
      editor.isOpen && paragraph(`You are editing ${names}.`),
      task.failure && note('bad', task.failure),
      files
        .filter(hasPrivateKey)
        .map(({ name }) =>
          note(
            'bad',
            `${name} holds a private key, which must not leave your computer. Press Save to take it out of the file.`,
          ),
        ),
      files
        .filter(({ name, kind }) => name.toLowerCase() !== kind)
        .map(({ name, kind }) =>
          note(
            'warn',
            `If the stick also has a ${kind} that is filled in, the installer will stop. Keep only that or ${name}.`,
          ),
        ),
    ),
    row(
      button(editor.isOpen ? 'Open another setup.txt' : 'Open setup.txt', open, {
        class: editor.isOpen ? '' : 'primary',
      }),
      !editor.isOpen && button('I have no setup.txt', editor.startFromTemplate, { class: 'quiet' }),
      files.length === 1 &&
        button('Open system.env too', () => task.run(() => editor.open('system.env')), { class: 'quiet' }),
    ),
    files.length === 1 && hint('You need system.env only if you have changed it since the last boot.'),
  );
}
