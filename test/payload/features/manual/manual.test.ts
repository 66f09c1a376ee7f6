import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { searchManual } from '../../../../payload/features/manual/search-manual.ts';
import { listManual } from '../../../../scripts/bundle/list-manual.mjs';
import { talkTo } from '../../../stand-ins/owner.ts';
import { useAssistant } from '../../../stand-ins/use-assistant.ts';

const MEMBER = 555_001;
const read = (path) => readFileSync(new URL(`../../../../${path}`, import.meta.url), 'utf8');
const PAGES = listManual(read('README.md')).map(({ path, ...page }) => ({ ...page, text: read(path) }));
const assistant = useAssistant({ config: { channels: { telegram: { allowFrom: [MEMBER] } } } });

// The queries and their pages are model-labelled.
test.each([
  ['how do I back you up?', 'backup'],
  ['can my wife use you?', 'people'],
  ['set a reminder', 'tasks-and-budgets'],
  ['install updates', 'updates'],
  ['get a deleted file back', 'space'],
  ['give a skill its API key', 'skills'],
  ['publish a web site', 'publishing'],
  ['the bot is silent', 'troubleshooting'],
  ['change the time zone', 'phone'],
  ['use ollama', 'models'],
])('%j finds the page %s, in a short answer', (query, page) => {
  const found = searchManual(PAGES, { query });
  expect(found).toContain(`[${page}: `);
  expect(found.length).toBeLessThan(11_000);
});

test('words that the manual lacks still lead to the list of pages, and a page opens by its name', () => {
  expect(searchManual(PAGES, { query: 'lodger' })).toMatch(/^people\b.*household/m);
  expect(searchManual(PAGES, { page: 'docs/people.md' })).toMatch(/^\[people: Let the family in\].*\/people invite/s);
});

test('no two pages have one name, since the model asks for a page without its folder', () => {
  expect(new Set(PAGES.map(({ name }) => name)).size).toBe(PAGES.length);
});

test('the skill about the machine names no command, so it cannot outlive one', () => {
  expect(read('payload/agent/skills/bundled/machine-care.md')).not.toMatch(/`|\s\/[a-z]/);
});

test("the bundle has every page, costs the prompt one line, and lists the asker's own commands", async () => {
  const owner = talkTo(assistant);
  const found = await owner.use('manual', { query: 'let someone in' });
  const { tools, system } = assistant.model.requests[0];
  expect(JSON.stringify([tools, system]).match(/manual/g)).toHaveLength(1);
  expect(found).toContain(searchManual(PAGES, { query: 'let someone in' }));
  expect(found).toMatch(/^\/people - /m);
  expect(await owner.use('manual', { query: 'let someone in' }, { from: MEMBER })).not.toMatch(/^\/people - /m);
});

test('an offered command follows the answer, and runs once, at the tap of the person who asked', async () => {
  const { telegram, db } = assistant;
  const owner = talkTo(assistant);
  const countLines = async () => (await db.query('select * from shared_lines')).rowCount;
  await owner.use('offer_command', { command: '/shared shopping add milk' });
  const offer = await telegram.waitForText('/shared shopping add milk');
  expect(telegram.sent.at(-2).text).toBe('Done.');
  const [{ text: label, callback_data: answer }] = offer.buttons;
  expect((await owner.ask(answer, { from: MEMBER })).text).toContain('not asked you');
  expect(await countLines()).toBe(0);
  expect((await owner.tap(offer, label)).text).toContain('• milk');
  expect((await owner.tap(offer, label)).text).toContain('already');
  expect(await countLines()).toBe(1);
});

test.each([
  ['/answer ABCDEFGH always', undefined, 'gets no button'],
  ['/skills key tides TIDES_KEY Some-secret', undefined, 'cannot hold a secret'],
  ['/shared a add b\u202e', undefined, 'visible characters'],
  ['/reformat', undefined, 'no such command'],
  ['/people', MEMBER, 'Only my operator'],
])('%j gets no button', async (command, from, why) => {
  expect(await talkTo(assistant).use('offer_command', { command }, { from })).toContain(why);
});
