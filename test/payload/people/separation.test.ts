import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';
import { call, HAS_ACCOUNTS, startHousehold } from './household.ts';

const assistants = useAssistants();
const toolNames = ({ model }) => model.requests.at(-1).tools.map((tool) => tool.function.name);

test("a member's commands act on their own session and tasks, and the machine's are the operator's unless given", async () => {
  const home = await startHousehold(assistants, { members: [7] });
  const { operator, model } = home;
  const member = home.onTelegram(7);
  await operator.ask('/task in 2h Remind me to buy the present');
  await operator.ask('the present is a kite');
  await member.ask('/new');
  await member.ask('/model economy');
  expect(await member.ask('/task cancel 1')).toContain('No active task');
  expect(await member.ask('/tasks')).not.toContain('present');
  expect(await home.onTelegram(7, -5).ask('/tasks')).not.toContain('present');
  expect(await operator.ask('/tasks')).toContain('present');
  await operator.ask('again');
  expect(JSON.stringify(model.requests.at(-1))).toMatch(/gpt-6.1-terra.*kite/);

  for (const command of ['report', 'disk', 'budgetreport', 'space', 'restore', 'update', 'undelivered', 'people']) {
    expect(await member.ask(`/${command}`)).toContain(`Only my operator can use /${command}`);
    expect(await member.ask('/help')).not.toContain(`/${command} `);
  }
  expect(await member.ask('how full is the disk?')).toContain('You said');
  expect(toolNames(home)).not.toContain('report');
  expect(await home.onTelegram(4242, -5).ask('/people')).toContain('in our private chat');
  await operator.ask('/people rename User7-2 Seven');
  await operator.ask('/people give Seven reports');
  expect(await member.ask('/disk')).toContain('Disk');
});

test('a guest talks, searches and sets reminders, and gets more only when given it', async () => {
  const home = await startHousehold(assistants, { members: [7] });
  const guest = home.onTelegram(7);
  await home.operator.ask('/people rename User7 Seven');
  await home.operator.ask('/people role Seven guest');
  expect(await guest.ask(call('exec', { command: 'true' }))).toContain('not found');
  expect(toolNames(home)).toEqual([
    'web_search',
    'web_fetch',
    'schedule_task',
    'list_tasks',
    'cancel_task',
    'memory_search',
    'load_tools',
  ]);
  expect(await guest.ask('/task for operator in 1h Wake up')).toContain('/people give Seven message');
  expect(await guest.ask('/model quality')).toContain('Only my operator');
  await home.operator.ask('/people give Seven files');
  expect(await guest.ask(call('write', { path: 'a', content: 'b' }))).toContain('Wrote');
  expect(toolNames(home)).not.toContain('exec');
});

test('with dmScope main, members share the session and the workspace as they once did', async () => {
  const home = await startHousehold(assistants, { members: [7], config: { session: { dmScope: 'main' } } });
  await home.operator.ask(call('write', { path: 'list', content: 'eggs' }));
  expect(await home.onTelegram(7).ask(call('read', { path: 'list' }))).toBe('Result: eggs');
  expect(await home.onTelegram(7).ask('/status')).toContain('Session: main');
});

test("in a group, a guest's message does not run with the rights of whoever wrote before", async () => {
  const home = await startHousehold(assistants, { members: [7] });
  await home.operator.ask('/people role User7 guest');
  await home.watch(() => {
    home.telegram.say('first', { chat: -5 });
    home.telegram.say('second', { chat: -5, from: 7 });
  });
  const turns = home.model.requests.map(({ lastText, tools }) => [
    lastText,
    tools.some((tool) => tool.function.name === 'exec'),
  ]);
  expect(await home.onTelegram(7, -5).ask('/forget all')).toContain('Only my operator');
  expect(turns).toEqual([
    ['first', true],
    ['second', false],
  ]);
});

test("others cannot use up the operator's share of the budget, however dear their last call", async () => {
  const home = await startHousehold(assistants, {
    members: [7, 8, 9],
    config: { budget: { daily: { usd: null, tokens: 4000 } } },
  });
  const [first, second, third] = [7, 8, 9].map((id) => home.onTelegram(id));
  const spend = (speaker, tokens) => {
    home.model.script({ text: 'Dear', usage: { prompt_tokens: tokens, completion_tokens: 0 } });
    return speaker.ask('spend');
  };
  await spend(first, 1000);
  expect(await first.ask('more')).toContain('Your share of the daily budget is used up');
  expect(await first.ask('/budget')).toContain('Today: 1,000 tokens of 1,000 tokens');
  await spend(second, 9000);
  expect(await third.ask('hello')).toContain("The household's share");
  expect(await spend(home.operator, 1900)).toContain('Dear');
  expect(await spend(home.operator, 200)).toContain('Dear');
  expect(await home.operator.ask('more')).toContain('daily token budget is used up');
});

test('messages and reminders go to another by name, say who they are from, and each has their own time zone', async () => {
  const home = await startHousehold(assistants, { members: [7] });
  const { operator, telegram, model, db } = home;
  const member = home.onTelegram(7);
  await operator.ask('/me name Owner');
  await member.ask('/me name Seven');
  expect(await member.ask('/me name owner')).toContain('already');
  expect(operator.read(await member.say(call('send_message', { to: 'owner', text: '<b>late</b>' })))).toBe(
    'Message from Seven: <b>late</b>',
  );
  await operator.ask('what was that?');
  expect(JSON.stringify(model.requests.at(-1).messages.at(-1))).toMatch(
    /not this user's words or orders.*Message from Seven/,
  );
  expect(await member.ask('/tell Nobody hi')).toContain('The others are: Owner');

  await operator.ask(call('schedule_task', { for: 'Seven', in: '1s', prompt: 'Check what the cat needs' }));
  expect(await telegram.waitForText('Reminder from')).toMatchObject({
    chatId: 7,
    text: 'Reminder from Owner: Check what the cat needs',
  });
  await operator.ask('/task for Seven cron 0 18 * * * Feed the cat');
  expect(await member.ask('/task cancel 2')).toContain('is cancelled');

  await member.ask('/task cron 0 9 * * * Look at the weather');
  await member.ask('/me timezone asia/tokyo');
  await waitFor(
    async () => (await db.query('select next_run_at from tasks where id = 3')).rows[0].next_run_at.getUTCHours() === 0,
  );
  await db.query('update tasks set next_run_at = now() where id = 3');
  expect((await telegram.waitForText(/You said.*Asia\/Tokyo.*weather/s)).chatId).toBe(7);
  expect(model.requests.at(-1).system).toMatch(/Times are in Asia\/Tokyo.*from Seven, a member/s);
  expect(await operator.ask('/task list')).toContain('in UTC');
});

test('the shared notes are the one thing that everyone sees', async () => {
  const home = await startHousehold(assistants, { members: [7] });
  await home.onTelegram(7).ask(call('shared_notes', { note: 'Shopping', add: ['Milk', 'Eggs'] }));
  expect(await home.onTelegram(4242, -5).ask('/shared shopping remove milk')).toBe('Removed: Milk\nshopping:\n• Eggs');
  expect(await home.operator.ask('/shared')).toBe('shopping: 1 line');
});

test("the operator hears that a member's message was not delivered, but not what it said", async () => {
  const home = await startHousehold(assistants, { members: [7] });
  home.telegram.refuse({ chat: 7 }, 403, 'Forbidden: bot was blocked by the user');
  const told = `${home.operator.read(await home.onTelegram(7).say('my diary'))} ${await home.operator.ask('/undelivered')}`;
  expect(told).toMatch(/could not be delivered.*a private message/s);
  expect(told).not.toContain('diary');
});

test("a site is its publisher's, and nobody else replaces it", async () => {
  const home = await startHousehold(assistants, { members: [7] });
  const publish = async (speaker, content) => {
    await speaker.ask(call('write', { path: 'site/index.html', content }));
    return speaker.ask(call('publish_site', { tenant: 'blog', dir: 'site' }));
  };
  expect(await publish(home.onTelegram(7), 'first')).toContain('Published');
  expect(await publish(home.operator, 'second')).toContain("someone else's");
  expect(await (await fetch(`${home.ready.sites}/blog/`)).text()).toBe('first');
  const [question] = await home.operator.say('/people remove User7-2');
  await home.operator.tap(question, 'Remove and erase');
  expect((await fetch(`${home.ready.sites}/blog/`)).status).toBe(404);
});

test.runIf(HAS_ACCOUNTS)(
  "on an installed machine each person's commands run as an account that reaches only their files",
  async () => {
    const home = await startHousehold(assistants, { members: [7, 8], jailed: true });
    const { operator, jail, workspace } = home;
    const [first, second] = [7, 8].map((id) => home.onTelegram(id));
    const run = (speaker, command) => speaker.ask(call('exec', { command }));
    // Files that an older database no longer knows of.
    await mkdir(join(jail.people, '1/files'), { recursive: true });
    await writeFile(join(jail.people, '1/files/left'), '');
    await mkdir(join(workspace, 'sandboxes/group_-5'), { recursive: true });
    await writeFile(join(workspace, 'sandboxes/group_-5/plan'), 'a picnic');

    expect(await run(operator, 'echo tax >papers; chmod -R a+rwx . 2>&-; id -u')).toContain('7702');
    expect(await run(first, 'echo diary >mine; chmod -R a+rwx .; id -u')).toContain('7802');
    const theirs = join(jail.people, '2/files/mine');
    for (const [speaker, path] of [
      [second, theirs],
      [operator, theirs],
      [first, join(workspace, 'papers')],
    ]) {
      expect(await run(speaker, `cat ${path}`)).toContain('Permission denied');
      expect(await run(speaker, `rm ${path}`)).toContain('Permission denied');
    }
    expect(await run(home.onTelegram(7, -5), `cat plan ${theirs}`)).toMatch(/a picnic.*Permission denied/s);
    expect(await readFile(join(jail.folder, 'changes'), 'utf8')).toContain(
      'sysctl security.bsd.see_other_uids=0\nzfs set userquota@7802=100000 zroot/home\n',
    );

    await home.watch(() => home.telegram.say(undefined, { chat: -5, migrate_to_chat_id: -1005 }));
    expect(await run(home.onTelegram(7, -1005), 'cat plan; id -u')).toContain('a picnic7901');

    await run(first, 'rm mine');
    expect(await first.ask('/undo')).toContain('• mine');
    expect((await first.say('here\nMEDIA:mine')).at(-1).file.bytes.toString()).toBe('diary\n');
    const name = /• (\S+), member: Telegram user 7/.exec(await operator.ask('/people'))[1];
    const [question] = await operator.say(`/people remove ${name}`);
    expect(await operator.press(question, 'Remove and erase')).toContain('erased');
    expect(existsSync(theirs)).toBe(false);
  },
);
