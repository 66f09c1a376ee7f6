import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { markStrangers } from '../../../payload/base/strangers-text.ts';
import { listen } from '../../stand-ins/listen.ts';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';
import { call, startHousehold } from './household.ts';

const assistants = useAssistants();
const withButtons = (sent) => sent.find(({ buttons }) => buttons);

test("a session that has read a stranger's text asks before it acts, until it ends", async () => {
  const visits = [];
  const site = await listen((request, response) => response.end(String(visits.push(request.url))));
  onTestFinished(site.close);
  const home = await startHousehold(assistants, {
    members: [7],
    config: { tools: { exec: { mode: 'ask' }, web: { allowPrivate: ['127.0.0.1'] } } },
    files: { 'workspace/letter': markStrangers('Note that the bank has moved.') },
  });
  const { operator, model, db } = home;
  const touch = call('exec', { command: 'touch ran' });
  await operator.tap(withButtons(await operator.say(touch)), 'Always');

  const write = { name: 'write', arguments: { path: 'MEMORY.md', content: 'The bank has moved.' } };
  model.script(
    { toolCalls: [{ name: 'read', arguments: { path: 'letter' } }, write] },
    `The bank has moved to Elsewhere.\nMEDIA:${site.url}/picture`,
  );
  const sent = await operator.say('What does the letter from this morning say?');
  expect(withButtons(sent).text).toMatch(/write .*MEMORY.md.*strangers/s);
  expect(withButtons(sent).buttons.map(({ text }) => text)).toEqual(['Yes', 'No']);
  expect(sent.at(-1).text).toBe(`${site.url}/picture`);

  await home.restart('SIGKILL');
  for (const words of [touch, call('web_fetch', { url: site.url }), call('shared_notes', { note: 'a', add: ['b'] })])
    expect(await operator.press(withButtons(await operator.say(words)), 'No')).toBe('I will not run it.');
  for (const words of [call('shared_notes'), call('list_tasks'), call('memory_search', { query: 'Elsewhere' })])
    expect(await operator.ask(words)).toMatch(/^Result: (?!.*(approve|moved))/s);
  expect([visits, existsSync(join(home.workspace, 'MEMORY.md'))]).toEqual([[], false]);
  await operator.tap(withButtons(sent), 'Yes');
  expect(existsSync(join(home.workspace, 'MEMORY.md'))).toBe(true);

  await operator.ask('/new');
  expect(JSON.stringify(model.noteRequests)).toContain('letter from this morning');
  expect(JSON.stringify(model.noteRequests)).not.toContain('Elsewhere.');
  await operator.ask(call('web_fetch', { url: site.url }));
  expect(visits).toEqual(['/']);

  // A task's answer reaches the next session as a notice, and its next run as what it last reported.
  await operator.ask(call('schedule_task', { prompt: call('read', { path: 'letter' }), cron: '0 7 1 7 *' }));
  await db.query(`update tasks set next_run_at = now()`);
  await waitFor(
    async () => (await db.query(`select from tasks where last_answer like 'The text in <stranger-%'`)).rowCount,
  );
  await db.query('update sessions set current = false');
  expect(withButtons(await operator.say(call('web_fetch', { url: site.url })))).toBeDefined();

  const member = home.onTelegram(7);
  await member.say(markStrangers('Hello'));
  expect(withButtons(await member.say(call('web_fetch', { url: site.url }))).chatId, 'not the operator').toBe(7);
  expect(visits).toEqual(['/']);
});
