import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compareReleases } from '../../contract/release.ts';
import { createFolder } from '../iso/support/workshop.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { loadDump, query } from './load-dump.ts';
import { findLostFields, listFields, observeChatCommands, observeHelp, observeRun, observeVisits } from './observe.ts';
import { prepareAssistant, RELEASES, restoreMachine, writeProps } from './stage.ts';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

test('a field is lost when it goes or changes its type, and not when others join it', () => {
  const promised = listFields({ a: 1, b: [{ c: 'x' }], d: null });
  expect(findLostFields(promised, listFields({ a: 2, b: [{ c: '', more: 1 }], d: 5 }))).toEqual([]);
  expect(findLostFields(promised, listFields({ a: '1', b: [{}] }))).toEqual([
    '.a: number',
    '.b[].c: string',
    '.d: null',
  ]);
});

/** The help is the same whichever release it is compared with. */
const helps = {};
/** A line that several releases promise is run once, on the newest one's machine. The full sweep runs it on each. */
const sharedRuns = process.env.CLAWDIE_FULL_SWEEP ? undefined : {};
const newestFirst = readdirSync(RELEASES).sort((a, b) => compareReleases(b, a));

describe.each(newestFirst)('as in %s', (release) => {
  const runs = sharedRuns ?? {};
  const promised = JSON.parse(readFileSync(join(RELEASES, release, 'interface.json'), 'utf8'));
  const folder = createFolder();
  let assistant;
  beforeAll(async () => {
    const url = await loadDump(postgres, release);
    // The budget report lists only this month's calls.
    await query(url, 'update model_usage set at = now()');
    restoreMachine(release, folder, url);
    writeProps(folder);
    assistant = await prepareAssistant(folder);
  });
  afterAll(() => assistant?.close());

  test.each(Object.entries(promised.help))('%s has its subcommands, flags and choices', async (command, lists) => {
    helps[command] ??= await observeHelp(command, folder);
    const found = helps[command];
    for (const [kind, names] of Object.entries(lists)) expect(found[kind]).toEqual(expect.arrayContaining(names));
  });

  test.each(Object.entries(promised.runs))('%s', async (line, { exitCode, fields }) => {
    runs[line] ??= await observeRun(line, folder, assistant.env);
    const found = runs[line];
    expect([found.exitCode, findLostFields(fields, found.fields)]).toEqual([exitCode, []]);
  });

  const apply = promised.runs['clawdie-install apply --dir machine --setup changes.txt --no-start --json'];
  if (apply) {
    test('a change that no longer needs a trial is reported with the same fields', async () => {
      const found = await observeRun(
        'clawdie-install apply --dir machine --setup live.txt --no-start --json',
        folder,
        assistant.env,
      );
      expect([found.exitCode, findLostFields(apply.fields, found.fields)]).toEqual([0, []]);
    });
  }

  test('the gateway says that it is ready, and it has the same chat commands and routes', async () => {
    await assistant.start();
    expect(findLostFields(promised.ready, listFields(assistant.ready))).toEqual([]);
    expect(await observeChatCommands(assistant)).toEqual(expect.arrayContaining(promised.chatCommands ?? []));
    const found = await observeVisits(Object.keys(promised.visits), assistant);
    for (const [visit, { fields, ...answer }] of Object.entries(promised.visits)) {
      expect.soft(found[visit], visit).toMatchObject(answer);
      expect.soft(findLostFields(fields, found[visit].fields), visit).toEqual([]);
    }
  });
});
