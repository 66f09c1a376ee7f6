import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startAssistant } from '../../../stand-ins/assistant.ts';
import { makeCertificate } from '../../../stand-ins/certificate.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { talkTo } from '../../../stand-ins/owner.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';

const [KEY, PLAIN, FROM_FILE, MEMBER] = ['k3y+for/the=boards', 'plain-key-for-tests', 'key-from-the-config', 555_001];
let [postgres, assistant, owner, certificate, service, other, site] = [];

/** An HTTPS service that records each request, and answers with all of it. */
async function startService() {
  const seen = [];
  const server = createServer(
    { key: readFileSync(certificate.key), cert: readFileSync(certificate.cert) },
    async (request, response) => {
      const { url, headers } = request;
      seen.push({ url, authorization: headers.authorization, body: String(Buffer.concat(await request.toArray())) });
      if (url === '/moved') response.writeHead(302, { location: `https://${other.host}/landed` });
      response.end(JSON.stringify(seen.at(-1)));
    },
  );
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  return { seen, host: `localhost:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

const skillFile = (name, block, body) =>
  `---\nname: ${name}\ndescription: Use when: the owner asks for ${name}.\nmetadata: ${JSON.stringify({ openclaw: block })}\n---\n${body}`;

beforeAll(async () => {
  [postgres, certificate] = await Promise.all([
    startPostgres(),
    makeCertificate(mkdtempSync(join(tmpdir(), 'clawdie-skills-'))),
  ]);
  [service, other] = [await startService(), await startService()];
  const boards = zipSync({
    'boards-main/SKILL.md': strToU8(
      skillFile('boards', { requires: { bins: ['curl'], env: ['BOARDS_TOKEN'] } }, 'Run {baseDir}/scripts/list.sh'),
    ),
    'boards-main/scripts/list.sh': strToU8(
      `#!/bin/sh\ncurl -sS "https://${service.host}/v1/lists?token=$BOARDS_TOKEN"`,
    ),
  });
  site = await listen((request, response) => response.end(request.url === '/boards.zip' ? boards : '<html>Log in'));
  const notes = { apiKey: { source: 'env', provider: 'default', id: 'MY_NOTES' }, env: { NOTES_UNITS: 'metric' } };
  assistant = await startAssistant({
    postgres,
    env: { NODE_EXTRA_CA_CERTS: certificate.cert, MY_NOTES: FROM_FILE },
    config: {
      channels: { telegram: { allowFrom: [MEMBER] } },
      tools: { web: { allowPrivate: [`127.0.0.1:${site.port}`] }, exec: { mode: 'allow' } },
      skills: { entries: { notes } },
    },
    files: {
      'skills/notes/SKILL.md': skillFile(
        'notes',
        { primaryEnv: 'NOTES_KEY', requires: { env: ['NOTES_KEY'] } },
        'Notes.',
      ),
      'skills/mac/SKILL.md': skillFile('mac', { os: ['win32'] }, ''),
      'skills/heavy/SKILL.md': skillFile('heavy', { requires: { anyBins: ['no-such-a', 'no-such-b'] } }, ''),
      'skills/heavy/run': '#!/usr/bin/env no-such-shell\n',
      'workspace/skills/own/SKILL.md': skillFile('own', { requires: { env: ['OPENROUTER_API_KEY'] } }, ''),
    },
  });
  owner = talkTo(assistant);
});
afterAll(async () => {
  await assistant?.close();
  for (const server of [service, other, site]) await server?.close();
  await postgres.stop();
});

const exec = (command, options) => owner.use('exec', { command }, options);

test('/skills says what each lacks, and only those that lack nothing are in the prompt', async () => {
  const { text } = await owner.ask('/skills');
  expect(text).toContain(
    '• heavy: needs the program no-such-a or no-such-b; its scripts need no-such-shell, which is missing\n• mac: needs Windows',
  );
  expect(text).toContain('• notes: ready, and the model could see NOTES_KEY\n• own: needs OPENROUTER_API_KEY');
  await owner.ask('hello');
  const listed = assistant.model.requests.at(-1).system.match(/^- (heavy|mac|notes|own): .*/gm);
  expect(listed).toEqual(['- notes: Use when: the owner asks for notes.']);
  expect((await owner.ask('/skills', { from: MEMBER })).text).toContain('Only my operator');
});

test("apiKey and env reach the operator's commands and nobody else's, and the gateway's own keys reach none", async () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: It is for the shell.
  const command = 'echo "$NOTES_UNITS/${#NOTES_KEY}/$NOTES_KEY/$OPENROUTER_API_KEY/"';
  expect((await exec(command)).trim()).toBe(`metric/${FROM_FILE.length}/[redacted]//`);
  expect((await exec(command, { from: MEMBER })).trim()).toBe('/0///');
  expect((await assistant.run(['config', 'validate'])).stderr).toMatch(/skills.entries.notes.*model could see it/);
});

test('a skill from an address is shown first, and installed only by a tap', async () => {
  expect((await owner.ask(`/skills install ${site.url}/page`)).text).toContain('That is not a skill');
  const stale = await owner.ask(`/skills install ${site.url}/boards.zip`);
  const shown = await owner.ask(`/skills ${site.url}/boards.zip`);
  expect(shown.text).toMatch(/needs BOARDS_TOKEN.*scripts\/list.sh.*names: localhost.*trust.*Run \{baseDir\}/s);
  expect((await owner.tap(stale, 'Install')).text).toContain('another skill since then');
  expect(existsSync(join(assistant.home, 'skills/boards'))).toBe(false);
  expect((await owner.tap(shown, 'Install')).text).toMatch(/installed boards.*needs BOARDS_TOKEN/s);
});

test('a key that is given in the chat is deleted there, and works in the unchanged script', async () => {
  const where = await owner.tap(await owner.tap(await owner.ask('/skills'), 'boards'), 'Give BOARDS_TOKEN');
  await owner.tap(where, `Only ${service.host}`);
  expect((await owner.ask('here it is, at last')).text).toContain('I have not kept it');
  expect((await owner.ask(`export BOARDS_TOKEN="${KEY}"`)).text).toMatch(/cannot read it.*boards: ready\./s);
  expect(assistant.telegram.deleted).toContain(assistant.telegram.said.at(-1).message_id);

  const [, script] = /Run (\S+)/.exec(await owner.use('skill', { name: 'boards' }));
  expect(script).toBe(join(assistant.workspace, '.clawdie/skills/boards/scripts/list.sh'));
  expect(await exec(script)).toContain('/v1/lists?token=stand-in-for-BOARDS_TOKEN');
  expect(service.seen.at(-1).url).toBe(`/v1/lists?token=${encodeURIComponent(KEY)}`);
});

test('the key goes out in a header, a login or a field for keys, and never comes back', async () => {
  service.seen.length = 0;
  const curl = `curl -sS https://${service.host}/`;
  const output = await exec(
    [
      `${curl} -H "Authorization: Bearer $BOARDS_TOKEN"`,
      `${curl} -u "me:$BOARDS_TOKEN"`,
      `${curl} -d "{\\"api_key\\":\\"$BOARDS_TOKEN\\",\\"id\\":12345678901234567890}"`,
      `${curl} -d "a=b&token=$BOARDS_TOKEN"`,
    ].join('; '),
  );
  const login = Buffer.from(`me:${KEY}`).toString('base64');
  expect(service.seen.map(({ authorization, body }) => authorization ?? body)).toEqual([
    `Bearer ${KEY}`,
    `Basic ${login}`,
    `{"api_key":"${KEY}","id":12345678901234567890}`,
    `a=b&token=${encodeURIComponent(KEY)}`,
  ]);
  expect(output).toContain('Bearer stand-in-for-BOARDS_TOKEN');
  for (const spelling of [login, '[redacted]']) expect(output).not.toContain(spelling);
});

test('another host gets only the stand-in, also after a redirect, and a field for text is refused', async () => {
  service.seen.length = 0;
  const output = await exec(
    [
      `curl -sS https://${other.host}/ -H "Authorization: $BOARDS_TOKEN"`,
      `curl -sS --location-trusted https://${service.host}/moved -H "Authorization: $BOARDS_TOKEN"`,
      `curl -sS "https://${service.host}/cards?title=$BOARDS_TOKEN"`,
      `curl -sS https://${service.host}/cards -d "{\\"note\\":\\"$BOARDS_TOKEN\\"}"`,
    ].join('; '),
  );
  expect(other.seen.map(({ authorization }) => authorization.slice(0, 12))).toEqual(['stand-in-for', 'stand-in-for']);
  expect(service.seen.map(({ url }) => url)).toEqual(['/moved']);
  expect(output.match(/BOARDS_TOKEN is sent only to localhost/g)).toHaveLength(2);
});

test('a file with /skills as its caption is installed, and a key without a host comes with a warning', async () => {
  const bytes = Buffer.from('---\nname: tides\ndescription: Tides.\n---\ntide --key $TIDES_API_KEY');
  const document = { ...assistant.telegram.addFile(bytes), file_name: 'SKILL.md' };
  const installed = await owner.tap(await owner.ask(undefined, { caption: '/skills', document }), 'Install');
  const asked = await owner.tap(await owner.tap(installed, 'Give TIDES_API_KEY'), 'Anywhere');
  expect(asked.text).toContain('the model could see it');
  await owner.ask(PLAIN);
  // biome-ignore lint/suspicious/noTemplateCurlyInString: It is for the shell.
  expect((await exec('echo ${#TIDES_API_KEY}')).trim()).toBe(String(PLAIN.length));

  await owner.ask('/skills key tides TIDES_API_KEY tides.example.com');
  await owner.ask(`${PLAIN}-2`);
  expect(readFileSync(join(assistant.home, 'vault.json'), 'utf8').match(/TIDES_API_KEY/g)).toHaveLength(1);
});

test('a key typed after the command is deleted and not kept, and no key reaches the model, the inbox or the log', async () => {
  expect((await owner.ask('/skills key tides TIDES_API_KEY Typed-by-mistake')).text).toContain('looked like a key');
  expect(assistant.telegram.deleted).toContain(assistant.telegram.said.at(-1).message_id);
  const { rows } = await assistant.db.query('select request from inbox');
  const all = JSON.stringify([rows, assistant.model.requests, assistant.telegram.sent, assistant.log]);
  for (const key of [KEY, encodeURIComponent(KEY), PLAIN, FROM_FILE, 'by-mistake']) expect(all).not.toContain(key);
});

test('removing a skill deletes its files and its keys', async () => {
  expect((await owner.tap(await owner.ask('/skills remove boards'), 'Delete')).text).toContain('boards and 1 key');
  expect(existsSync(join(assistant.home, 'skills/boards'))).toBe(false);
  expect(readFileSync(join(assistant.home, 'vault.json'), 'utf8')).not.toContain(KEY);
});
