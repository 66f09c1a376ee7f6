import * as z from 'zod/mini';
import { parseJson } from '../../contract/parse-json.ts';
import { DATASETS } from '../../contract/paths.ts';
import type { Machine } from '../machine/machine.ts';
import { readText } from '../machine/read-files.ts';

const PATH = `${DATASETS.config}/maintenance.json`;

/** docs/contributing/formats.md explains each field. */
const logbookSchema = z.looseObject({
  opened: z.number(),
  begun: z.record(z.string(), z.optional(z.number())),
  done: z.record(z.string(), z.number()),
  missed: z.optional(z.object({ rounds: z.number(), at: z.number() })),
  waitingSince: z.optional(z.number()),
  prepared: z.optional(z.string()),
});

/** What the schedule remembers from one round to the next. */
export type Logbook = z.infer<typeof logbookSchema>;

export async function readLogbook({ files }: Machine): Promise<Logbook> {
  const stored = logbookSchema.safeParse(parseJson(await readText(files, PATH))).data;
  return stored ?? { opened: Date.now(), begun: {}, done: {} };
}

/** It reads the file anew, because later rounds go on while a backup or a patch takes its time. */
export async function note(machine: Machine, change: (logbook: Logbook) => Partial<Logbook>): Promise<void> {
  const logbook = await readLogbook(machine);
  const text = `${JSON.stringify({ ...logbook, ...change(logbook) }, null, 2)}\n`;
  if (text !== (await readText(machine.files, PATH))) await machine.files.write(PATH, text);
}
