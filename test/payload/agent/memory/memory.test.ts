import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';

const GUEST = { from: 77 };
const GROUP = { chat: -100 };
const assistant = useAssistant({
  config: {
    agents: { defaults: { compaction: { maxMessages: 12 } } },
    channels: { telegram: { allowFrom: [77], requireMention: false } },
  },
});
const ask = async (text, where) => (await assistant.telegram.ask(text, where)).text;
const lastRequest = () => assistant.model.requests.at(-1);

/** What the model is given. It does not repeat it, or that would be remembered too. */
async function recall(query, where) {
  assistant.model.script({ toolCalls: [{ name: 'memory_search', arguments: { query } }] }, 'Found.');
  await ask(`look up ${query}`, where);
  return lastRequest().lastText;
}

async function readEverything() {
  const found = await readdir(assistant.home, { recursive: true });
  const files = await Promise.all(found.map((name) => readFile(join(assistant.home, name), 'utf8').catch(() => '')));
  const { rows: names } = await assistant.db.query(`select tablename from pg_tables where schemaname = 'public'`);
  const tables = names.map(({ tablename }) => assistant.db.query(`select * from ${tablename}`));
  return JSON.stringify([found, files, assistant.log, (await Promise.all(tables)).map(({ rows }) => rows)]);
}

beforeEach(async () => {
  const { model } = assistant;
  model.respond = () => 'Right.';
  model.takeNotes = () => 'NOTHING';
  await ask('/new');
  model.noteRequests.length = 0;
});

test('a session of v0.10.0 and the notes are found, as they are now', async () => {
  const line = (role, text) =>
    `${JSON.stringify({ at: '2026-03-01T10:00:00.000Z', type: 'message', message: { role, text } })}\n`;
  await assistant.write(
    'agents/main/sessions/old.jsonl',
    line('user', 'Which plumber came?') + line('assistant', 'Mr Kovač.'),
  );
  await assistant.db.query(
    `insert into sessions (id, key, current, updated_at) values ('old', 'main', false, '2026-03-01')`,
  );
  await assistant.write('workspace/memory/2025-01-05.md', 'The plumbers charge 80 an hour.');
  const found = await recall('plumber');
  expect(found).toMatch(
    /\[2026-03-01 \d\d:\d\d, a private conversation\]\nUser: Which plumber came\?\nYou: Mr Kovač\./,
  );
  expect(found).toContain('memory/2025-01-05.md]\nThe plumbers charge 80');
  expect(found).not.toContain('look up');

  await assistant.write('workspace/memory/2025-01-05.md', 'The plumbers charge 95 an hour.');
  expect((await recall('charge')).match(/charge \d+/g)).toEqual(['charge 95']);
  await rm(join(assistant.workspace, 'memory/2025-01-05.md'));
  expect(await recall('hour')).toContain('Nothing matches');
});

test('a group and a second user recall only their own, by search and in the prompt', async () => {
  const { model } = assistant;
  await assistant.write('workspace/MEMORY.md', 'The zebra is in the safe.');
  model.takeNotes = ({ lastText }) => `- noted ${lastText.match(/\w+ zebra/g)}`;
  await ask('I am keeping a private zebra');
  await ask('and I am keeping a visiting zebra', GUEST);
  await ask('we are all keeping a common zebra', GROUP);
  await ask('/new');
  await ask('/new', GUEST);
  await ask('/new', GROUP);
  const known = async (where) => {
    const found = await recall('zebra', where);
    return [found, lastRequest().system].map((text) =>
      [...new Set(text.match(/private(?= zebra)|visiting|common|safe/g))].sort(),
    );
  };
  expect(await known(GROUP)).toEqual([['common'], ['common']]);
  expect(await known(GUEST)).toEqual([['visiting'], ['visiting']]);
  expect(await known()).toEqual([
    ['common', 'private', 'safe'],
    ['private', 'safe'],
  ]);
  expect(await ask('/forget safe', GUEST)).toBe('I found nothing to erase.');
});

test('notes are saved once before a session ends, at a cost, and not for small talk', async () => {
  const { model, db } = assistant;
  await ask('thanks');
  await ask('/new');
  expect(model.noteRequests).toEqual([]);

  model.takeNotes = () => ({
    text: 'Here:\n**1) Allergic to walnuts**\n- _NOTHING._',
    usage: { cost: 0.03, is_byok: false },
  });
  await ask('by the way, I am allergic to walnuts');
  await db.query(`update sessions set updated_at = now() - interval '2 hours' where current`);
  await ask('hi');
  expect(lastRequest().messages).toHaveLength(2);
  expect(lastRequest().system).toMatch(/\n- Allergic to walnuts(?!\n- _NOTHING)/);
  await ask('/new');
  expect(model.noteRequests.map((request) => request.model)).toEqual(['openai/gpt-6-luna']);
  const { rows } = await db.query(`select max(cost_usd) as usd from model_usage where source = 'memory'`);
  expect(rows[0].usd).toBeCloseTo(0.03, 6);
});

test('/compact and a long history both save notes, and leave the words searchable', async () => {
  const { model } = assistant;
  expect(await ask('/compact')).toBe('There is nothing to compact yet.');
  await ask('the ferry leaves from pier nineteen');
  model.script('They travel.');
  expect(await ask('/compact keep the times')).toContain('I summarised 2 messages');
  expect(lastRequest().system).toContain('keep the times');
  await ask('the bus leaves from bay twelve');
  expect(JSON.stringify(lastRequest().messages)).toMatch(/^(?!.*nineteen).*They travel/);
  for (let count = 0; count < 6; count++) await ask('ok');
  expect(model.noteRequests.map(({ lastText }) => lastText.match(/nineteen|twelve/g))).toEqual([
    ['nineteen'],
    ['twelve'],
  ]);
  expect(await recall('ferry')).toContain('pier nineteen');
});

test('/forget erases an exchange everywhere, but only once it is confirmed', async () => {
  const { model } = assistant;
  await assistant.write('workspace/MEMORY.md', '- Likes tea\n- Door code: 47x11\n');
  model.takeNotes = () => '- The door code is 47x11\n- Has a bicycle';
  model.script('Noted: 47x11.', 'Nice.', 'The door code is 47x11.\nThey cycle.');
  await ask('my door code is 47x11');
  await ask('I bought a bicycle');
  expect(await ask('/compact')).toContain('I summarised');
  expect(await ask('/forget yes')).toContain('Nothing is waiting');
  expect(await ask('/forget door code')).toMatch(/would erase 3 items.*\/forget yes/s);
  expect(await readEverything()).toContain('47x11');
  expect(await ask('/forget yes')).toContain('I erased 3 items');
  expect(await readEverything()).not.toContain('47x11');
  expect(await readFile(join(assistant.workspace, 'MEMORY.md'), 'utf8')).toBe('- Likes tea\n');
  expect(await recall('bicycle')).toMatch(/Has a bicycle.*I bought a bicycle/s);
  expect(JSON.stringify(lastRequest().messages)).toMatch(/^(?!.*47x11).*They cycle/);

  await ask('/forget this');
  await ask('/forget yes');
  await ask('hello');
  expect(lastRequest().messages).toHaveLength(2);
  expect(await recall('bicycle')).toContain('Nothing matches');
});

test.each([
  ['all', false],
  ['this', false],
  ['numbatix', false],
  ['numbatix', true],
])('/forget %s takes reminders and tasks too (a message since the reminder: %s)', async (what, hasWritten) => {
  await ask('my code is numbatix');
  await ask('/task in 1h Remind me to change\nnumbatix');
  await ask('/task in 1s Remind me about numbatix');
  await waitFor(async () => (await assistant.db.query(`select from recent_notices where text ~ 'numbatix'`)).rowCount);
  await waitFor(async () => !(await assistant.db.query('select from outbox')).rowCount);
  if (hasWritten) await ask('thanks');
  expect(await ask(`/forget ${what}`)).toMatch(/task: Remind me about|includes .*2 tasks/);
  expect(await ask('/forget yes')).toContain('I erased');
  await ask('hello');
  expect(JSON.stringify(lastRequest())).not.toContain('numbatix');
  expect(await readEverything()).not.toContain('numbatix');
});

test('/forget takes the files that came with an exchange, and lines in the files of the prompt', async () => {
  const { model, telegram, workspace } = assistant;
  const send = async (caption, words) => {
    model.script(`Got ${words.length}.`);
    telegram.say(undefined, { caption, document: { ...telegram.addFile(Buffer.from(words)), file_name: 'scan.txt' } });
    await telegram.waitForText(`Got ${words.length}.`);
  };
  await send('my wombat results', 'diagnosis: xylophobia');
  await send('the timetable', 'trains at nine');
  model.script({
    toolCalls: [{ name: 'write', arguments: { path: 'HEARTBEAT.md', content: '- Ask after the wombat\n' } }],
  });
  await ask('keep asking me about it');
  expect(await ask('/forget wombat')).toMatch(/HEARTBEAT.md: - Ask after.*attached file: media\/\d+-scan.txt/s);
  expect(await ask('/forget yes')).toMatch(/^I erased 4 items. Copies .* database/);
  expect(await readEverything()).not.toMatch(/wombat|xylophobia/);
  expect(await readdir(join(workspace, 'media'))).toHaveLength(1);
  await ask('/forget this');
  expect(await ask('/forget yes')).toContain('such as MEMORY.md');
  expect(await readdir(join(workspace, 'media'))).toEqual([]);
});

test("/forget leaves another person's tasks, and takes a shared line only by its words", async () => {
  await ask('/task in 1h Remind me of the quokka', GUEST);
  await ask('/shared pets add a quokka');
  await ask('/forget all');
  await ask('/forget yes');
  expect(await ask('/forget quokka')).toMatch(/1 item:\n• shared line: a quokka/);
  await ask('/forget yes');
  expect(await ask('/shared pets')).toBe('pets is empty.');
  expect(await ask('/task list', GUEST)).toContain('quokka');
});

test('a session that falls idle gets its notes without another message', async () => {
  await assistant.stop();
  await assistant.write('clawdie.json', JSON.stringify({ session: { idleMinutes: 0.01 } }));
  await assistant.start();
  await ask('my passport expires in the spring');
  await waitFor(() => assistant.model.noteRequests.some(({ lastText }) => lastText.includes('passport')));
});
