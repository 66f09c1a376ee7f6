import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';
import { call, startHousehold } from '../../people/household.ts';
import { startWhatsApp } from './linked-home.ts';

const assistants = useAssistants();
const [MEMBER, CONTACT] = ['+15550000007', '+15550000009'];
const GROUP = '120363001234567890@g.us';

async function start(settings = {}, env = {}) {
  const server = await startWhatsApp();
  const config = { channels: { whatsapp: { allowFrom: [MEMBER], ...settings } } };
  const home = await startHousehold(assistants, { config, env: { ...server.env, ...env }, files: server.files });
  const ask = async (from, text, more) => {
    const before = server.readSent(from).length;
    await server.say(from, text, more);
    return waitFor(
      () => server.readSent(from)[before],
      () => `an answer: ${home.log}`,
    );
  };
  return { server, home, ask };
}

test('the household is answered, in text and to a voice note, and no other contact is', async () => {
  const { server, home, ask } = await start({ groups: [GROUP] });
  await server.say(CONTACT, 'Are you coming on Sunday?');
  await server.say(CONTACT, '/start notacode');
  home.model.script('**Bold**, [a link](https://example.org/?a=1&b=2) and `code`');
  expect(await ask(MEMBER, 'hello')).toBe('*Bold*, a link (https://example.org/?a=1&b=2) and `code`');
  expect(home.model.requests.at(-1).system).toContain('a member of the household');

  const voice = Buffer.from(`OggS${'a'.repeat(100)}`).toString('base64');
  await ask(MEMBER, undefined, { audio: { contentBase64: voice, mimeType: 'audio/ogg; codecs=opus', ptt: true } });
  expect(JSON.stringify(home.model.mediaRequests)).toContain(voice);

  // A member's command asks the operator on Telegram, and the result comes back here.
  await ask(MEMBER, call('exec', { command: 'echo $((6 * 7))' }));
  await home.operator.tap(await waitFor(() => home.telegram.sent.find(({ buttons }) => buttons)), 'Once');
  await waitFor(() => server.readSent(MEMBER).some((text) => text.includes('42')));

  const inGroup = (from, text) => server.say(from, text, { chatJid: GROUP });
  await inGroup(MEMBER, 'unaddressed talk');
  await inGroup(CONTACT, 'Clawdie, an outsider speaks');
  await server.say(MEMBER, 'Clawdie, in another group', { chatJid: '120363009999999999@g.us' });
  await inGroup(MEMBER, 'Clawdie, what is for dinner?');
  await waitFor(() => home.model.requests.at(-1).lastText.includes('dinner'));
  const { rows } = await home.db.query('select session_key, request from inbox order by id');
  expect(rows.at(-1).session_key).toBe(`group:${GROUP}`);
  expect(JSON.stringify([rows, home.telegram.sent]) + home.log).not.toMatch(
    /Sunday|unaddressed|outsider|another group|privKey/,
  );
  expect(server.readSent(CONTACT)).toEqual([]);
  await waitFor(() => readdirSync(join(home.home, 'whatsapp/first/waiting')).length === 0);
});

test('the link outlasts a crash, numbers are let in from the chat, and a command delivers', async () => {
  const { server, home, ask } = await start();
  await ask(MEMBER, 'before');
  await home.stop('SIGKILL');
  const waiting = await home.run(['agent', '-m', 'ping', '--to', MEMBER, '--deliver']);
  expect([waiting.exitCode, waiting.stderr]).toEqual([1, expect.stringContaining('The reply waits')]);
  await home.start();
  await waitFor(() => server.readSent(MEMBER).includes('You said: ping'));
  expect(await ask(MEMBER, 'after')).toBe('You said: after');
  expect(server.readSent(MEMBER)).toHaveLength(3);

  expect(await home.operator.ask('/whatsapp allow 555 0009 me')).toContain("its country's code");
  expect(await home.operator.ask('/whatsapp allow +1 (555) 000-0009 me')).toContain('is now yours');
  expect(await ask(CONTACT, '/status')).toContain('Session: main');
  expect(await ask(MEMBER, '/whatsapp')).toContain('Only my operator');
  const invitation = await home.operator.ask('/people invite Eight guest');
  const [, code] = /wa\.me\/15550000000\?text=%2Fstart%20(\w+)/.exec(invitation);
  expect(await ask('+15550000008', `/start ${code}`)).toContain('Hello');
});

test('without another channel, the first number is the operator', async () => {
  const { ask } = await start({}, { TELEGRAM_BOT_TOKEN: undefined, TELEGRAM_ADMIN_ID: undefined });
  expect(await ask(MEMBER, '/status')).toContain('Session: main');
});

test('an aged version is renewed', async () => {
  const server = await startWhatsApp();
  const real = new URL(server.env.WHATSAPP_SOCKET_URL);
  let refusal = 405;
  const front = createServer((_, response) => {
    refusal = 0;
    response.end(String.raw`{\"client_revision\":1234567890}`);
  }).on('upgrade', ({ url, rawHeaders }, socket) => {
    socket.on('error', () => {});
    if (refusal) return socket.end(`HTTP/1.1 ${refusal} No\r\n\r\n`);
    const onward = connect(Number(real.port), real.hostname).on('error', () => {});
    onward.write(
      `GET ${url} HTTP/1.1\r\n${rawHeaders.map((word, at) => word + (at % 2 ? '\r\n' : ': ')).join('')}\r\n`,
    );
    socket.pipe(onward).pipe(socket);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  const env = { WHATSAPP_SOCKET_URL: real.href.replace(`:${real.port}`, `:${front.address().port}`) };
  const home = await startHousehold(assistants, { env, files: server.files });
  await waitFor(
    () => home.log.includes('WhatsApp is ok'),
    () => home.log,
  );
  expect(readdirSync(join(home.home, 'whatsapp/first'))).toContain('version.json');
});
