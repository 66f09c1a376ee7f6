import { z } from 'zod';
import { UserError } from '../../../contract/exit-status.ts';
import { markUntrusted } from '../../agent/tools/present.ts';
import { formatCount } from '../../base/format.ts';
import type { Feature, Using } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';
import { addLines, listNotes, readNote, removeLines, SHARED_MIGRATIONS } from './note-store.ts';

type Needs = Using<'db' | 'redact'>;

const LIMITS = { lines: 5000, lineChars: 1000 };
const parameters = z.object({
  note: z.string().optional().describe('One word, such as "shopping". Leave it out to list the notes'),
  add: z.array(z.string()).optional().describe('Lines to add'),
  remove: z.array(z.string()).optional().describe('Whole lines to remove'),
});

/** The one place that the whole household sees. Nothing gets there unless someone puts it there. */
export const sharedFeature: Feature<Needs> = {
  name: 'shared',
  migrations: SHARED_MIGRATIONS,
  forgets: { shared_lines: { owner: 'owner', words: ['text'], label: 'shared line', onlyByWords: true } },
  commands: [
    {
      name: 'shared',
      description: "The household's lists: /shared NOTE, /shared NOTE add TEXT, /shared NOTE remove TEXT",
      needs: 'shared',
      async run(words, { services, actor }) {
        const [isUnderstood, note, verb, text = ''] = /^(\S+)(?:\s+(add|remove)\s+(\S.*))?$/is.exec(words) ?? [];
        if (words && !isUnderstood) return 'Write it like this: /shared shopping add milk';
        return useNote(services, actor.owner, { note, ...(verb && { [verb.toLowerCase()]: [text] }) });
      },
    },
  ],
  tools: ({ services, actor }) =>
    actor.others.length === 0
      ? []
      : [
          defineTool({
            name: 'shared_notes',
            description:
              'Read or change a note that the whole household sees, such as a shopping list. Put nothing private there.',
            needs: 'shared',
            changes: 'elsewhere',
            harmless: ({ add, remove }) => !add && !remove,
            parameters,
            run: async (input) => markUntrusted(await useNote(services, actor.owner, input)),
          }),
        ],
};

async function useNote(
  { db, redact }: Needs,
  owner: string,
  { note: typed, add = [], remove = [] }: z.output<typeof parameters>,
): Promise<string> {
  const notes = await listNotes(db);
  if (!typed)
    return (
      notes.map(({ note, lines }) => `${note}: ${formatCount(lines, 'line')}`).join('\n') || 'Nothing is shared yet.'
    );
  const note = typed.normalize('NFC').toLowerCase();
  if (!/^[\p{L}\p{M}\p{N}-]{1,40}$/u.test(note)) throw new UserError("A note's name is one word, such as shopping.");
  const toLines = (texts: string[]) =>
    texts
      .flatMap((text) => redact(text).split('\n'))
      .map((line) => line.trim())
      .filter(Boolean);
  const added = toLines(add);
  if (added.some(({ length }) => length > LIMITS.lineChars))
    throw new UserError(`A line can be ${LIMITS.lineChars} characters long.`);
  if (added.length > 0 && notes.reduce((sum, { lines }) => sum + lines, added.length) > LIMITS.lines) {
    throw new UserError(`The shared notes hold ${LIMITS.lines} lines in all. Remove some first.`);
  }
  const gone = await removeLines(db, note, toLines(remove));
  await addLines(db, owner, note, added);
  const lines = (await readNote(db, note)).map((line) => `• ${line}`);
  const removal = remove.length > 0 ? [`Removed: ${gone.join('; ') || 'nothing, as no line is just that'}`] : [];
  return [...removal, lines.length > 0 ? `${note}:` : `${note} is empty.`, ...lines].join('\n');
}
