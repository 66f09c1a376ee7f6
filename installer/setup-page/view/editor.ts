import { useEffect, useMemo, useState } from 'preact/hooks';
import { RELEASE } from '../../../contract/release.ts';
import type { FileName, Given } from '../../../contract/settings/keys.ts';
import { readValue } from '../../../contract/settings/read-value.ts';
import { renderTemplate } from '../../../contract/settings/templates.ts';
import { findKeymap } from '../../../contract/settings/values/keymap.ts';
import { openSettings } from '../browser/open-files.ts';
import type { StickData } from '../browser/read-stick-data.ts';
import { type Draft, type DraftFile, isUnsaved, withEdits, withFile } from '../draft/draft.ts';
import { chooseMachine, startDraft } from '../draft/machine-lines.ts';
import { lookAhead } from '../draft/outlook.ts';
import { button, note, paragraph, row, useTask } from './parts.ts';

export type Editor = ReturnType<typeof useEditor>;

/** The page's state. It lives in memory only, since it holds the secrets. */
export function useEditor({ lastBoot }: StickData) {
  const [draft, setDraft] = useState<Draft>({ files: [], edits: {} });
  const outlook = useMemo(() => lookAhead(draft, lastBoot), [draft, lastBoot]);
  const { review } = outlook;
  const unsaved = review.files.filter(isUnsaved);
  const hasUnsaved = unsaved.length > 0 || review.unwritable.length > 0;
  useEffect(() => {
    window.onbeforeunload = hasUnsaved ? (event) => event.preventDefault() : null;
  }, [hasUnsaved]);

  return {
    ...outlook,
    draft,
    unsaved,
    hasUnsaved,
    isOpen: draft.files.length > 0,
    setDraft,
    edit: (values: Given) => setDraft((now) => withEdits(now, values)),
    rewrite: (file: DraftFile, bytes: Buffer) => setDraft((now) => withFile(now, { ...file, bytes })),
    chooseMachine: (isForAnother: boolean) => setDraft((now) => chooseMachine(now, review, isForAnother)),
    async open(kind: FileName) {
      const file = await openSettings(kind);
      if (file) setDraft((now) => (kind === 'setup.txt' ? startDraft(file, lastBoot) : withFile(now, file)));
    },
    startFromTemplate() {
      const bytes = Buffer.from(renderTemplate('setup.txt', { release: RELEASE }));
      setDraft(startDraft({ kind: 'setup.txt', name: 'setup.txt', bytes }, lastBoot));
    },
  };
}

/** The browser's time zone, if FreeBSD knows it. */
export function findOwnZone(): string | undefined {
  return readValue('TIMEZONE', Intl.DateTimeFormat().resolvedOptions().timeZone ?? '').value;
}

/** A browser does not tell its keyboard's layout, but that usually goes with the first of its languages that has one. */
export function guessOwnKeymap(): { name: string; title: string } | undefined {
  return navigator.languages.map(findKeymap).find((found) => found && found.name !== 'us');
}

/** In place of a choice that would change a line of system.env, which is not open. */
export function OpenSystemEnv({ editor }: { editor: Editor }) {
  const task = useTask();
  return note(
    'plain',
    paragraph('system.env has a say in this choice. Open it to choose here.'),
    row(button('Open system.env', () => task.run(() => editor.open('system.env')))),
    task.failure && note('bad', task.failure),
  );
}
