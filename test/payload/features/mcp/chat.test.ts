import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { startHostedService } from '../../../stand-ins/mcp-hosted.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { call, startHousehold } from '../../people/household.ts';

const assistants = useAssistants();
const findLink = ([{ raw }]) => /href="([^"]+)"/.exec(raw)[1].replaceAll('&amp;', '&');

test('a household adds a hosted service, logs in from the chat, and keeps its tokens to itself', async () => {
  const service = await startHostedService();
  onTestFinished(service.close);
  const streaming = { blockStreamingDefault: 'on', blockStreamingChunk: { minChars: 10, maxChars: 200 } };
  const config = { mcp: { waitSeconds: 120 }, agents: { defaults: streaming } };
  const home = await startHousehold(assistants, { members: [7], config });
  const { operator, model, telegram } = home;
  const member = home.onTelegram(7);
  const whoami = call('mcp_notes_whoami');
  const listTools = () => model.requests.at(-1).tools.map((tool) => tool.function);
  const logIn = async (person, user) =>
    person.ask(await service.allow(findLink(await person.say('/mcp login notes')), user));

  // Adding.
  expect(await operator.ask('/mcp')).toContain('No service is connected yet');
  expect(await member.ask(`/mcp add notes ${service.url}`)).toBe('Only my operator can add a service.');
  expect(await operator.ask('/mcp add notes')).toContain('Write it like this');
  expect(await operator.ask(`/mcp add notes ${service.url}/typo`)).toMatch(/HTTP 404.*added nothing/s);
  const link = findLink(await operator.say(`/mcp add Notes ${service.url}`));

  // The address counts even after other talk, but only from the person who began, and only once.
  expect(await operator.ask('how do I copy it?')).toBe('You said: how do I copy it?');
  expect(listTools().find(({ name }) => name === 'load_tools').description).toContain('/mcp login notes');
  const address = await service.allow(link, 'first');
  expect(await operator.ask(address.replace(/code=[^&]+/, 'error=access_denied'))).toContain('was not allowed');
  expect(await member.ask(address)).toContain('no login of yours');
  expect(await operator.ask(`Here: ${address}`)).toContain('You are logged in to notes. It gives me 2 tools');
  expect(await operator.ask(address)).toContain('no login of yours');
  expect(telegram.deleted).toHaveLength(4);

  // Its tools come on demand, and each person and group has only their own login.
  await operator.ask('hello');
  expect(listTools().filter(({ name }) => name.startsWith('mcp_'))).toEqual([]);
  expect(await operator.ask(whoami)).toContain(
    'Found your account.\n{"user":"first","authorization":"Bearer [redacted]"}',
  );
  expect(await member.ask(whoami)).toContain('not found');
  expect(await home.onTelegram(telegram.adminId, -100).ask(whoami)).toContain('not found');
  const [list] = await member.say('/mcp');
  expect(
    await member.ask(await service.allow(findLink(await member.tap(list, 'Log in to notes')), 'second')),
  ).toContain('logged in');
  expect(await member.ask(whoami)).toContain('"second"');

  // A login outlasts a restart, an expired token and an outage of the login service.
  await home.restart();
  service.access.clear();
  expect(await operator.ask(whoami)).toContain('"first"');
  service.access.clear();
  service.isLoginDown = true;
  expect(await operator.ask(whoami)).toContain('Come back later');
  service.isLoginDown = false;
  expect(await operator.ask(whoami)).toContain('"first"');

  // It asks again for more access, and when the service has ended the login.
  expect(await operator.ask(call('mcp_notes_rename'))).toContain('a login that allows more. Send /mcp login notes');
  await logIn(operator, 'first');
  expect(await operator.ask(call('mcp_notes_rename'))).toContain('Renamed.');
  service.access.clear();
  service.refresh.clear();
  expect(await operator.ask(whoami)).toContain('notes needs a login. Send /mcp login notes');

  // A token from the service's website is tried before it is kept.
  service.secrets.push('from-the-website', 'a-mistyped-token');
  service.access.set('from-the-website', { user: 'by token' });
  await operator.ask('/mcp token notes');
  expect(await operator.ask('from-the-website')).toContain('logged in');
  expect(await operator.ask('/mcp token notes a-mistyped-token')).toContain('did not accept');
  expect(await operator.ask(whoami)).toContain('"by token"');
  expect(await operator.ask('/mcp')).toContain('2 tools, with your login');

  const { stdout: files } = await execa('grep', ['-rh', '', '--exclude=vault.json', home.home]);
  const { rows } = await home.db.query('select * from inbox');
  const everywhere = JSON.stringify([model.requests, model.noteRequests, telegram.sent, rows, home.log, files]);
  expect(service.secrets.filter((secret) => everywhere.includes(secret))).toEqual([]);

  await operator.ask('/mcp logout notes');
  expect(await operator.ask(whoami)).toContain('not found');
  expect(await operator.ask('/mcp remove notes')).toContain('I have removed notes');
  expect(await readFile(join(home.home, 'vault.json'), 'utf8')).toBe('[]\n');
  expect(await readFile(join(home.home, 'clawdie.json'), 'utf8')).not.toContain('notes');

  // What the model writes around its answer stays out of the streamed blocks, and out of its next request.
  const text = [
    '<thi',
    'nk>A first musing.\n\nA second musing.\n\nA third</th',
    'ink>It is 42.\n\n**MEDIA:',
    'SOUL.md**',
  ];
  model.script({ text }, '<think>Only musing, cut short', 'From the fallback.');
  expect((await operator.say('well?')).map((sent) => sent.file?.name ?? sent.text)).toEqual(['It is 42.', 'SOUL.md']);
  expect(await operator.ask('and now?')).toContain('From the fallback.');
  expect(JSON.stringify([model.requests.at(-1), telegram.sent])).not.toContain('musing');
  if (process.env.SHOW) console.log(telegram.sent.map((m) => `[${m.chatId}] ${m.text}`).join('\n--\n'), home.log);
});
