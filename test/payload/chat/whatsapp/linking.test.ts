import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startProgram } from '../../../../payload/chat/channels/whatsapp/program.ts';
import { useAssistants } from '../../../stand-ins/use-assistant.ts';
import { waitFor } from '../../../stand-ins/wait-for.ts';
import { logIn } from '../../features/dashboard/visitor.ts';
import { startHousehold } from '../../people/household.ts';

const DIST = resolve(import.meta.dirname, '../../../../dist/clawdie.js', '..');
const assistants = useAssistants();
const folder = mkdtempSync(join(tmpdir(), 'clawdie-linking-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** No test server can pair, so this takes the place of the program. The file `phone` is what the phone answers. */
const SCRIPTED = `
import fs from 'node:fs';
import { createInterface } from 'node:readline';
const tell = (news) => console.log(JSON.stringify(news));
const answer = ${JSON.stringify(join(folder, 'phone'))};
for await (const line of createInterface({ input: process.stdin })) {
  const { id, folder, phone } = JSON.parse(line);
  if (id) tell({ is: 'answer', id });
  else {
    const isLinked = fs.existsSync(folder + '/keys');
    fs.mkdirSync(folder, { recursive: true });
    tell(isLinked ? { is: 'open', number: '+15550000001' } : phone ? { is: 'code', code: 'ABCD1234' } : { is: 'qr', qr: 'scan me' });
    const file = answer + (isLinked ? '-linked' : '');
    setInterval(() => {
      if (!fs.existsSync(file) || !fs.statSync(file).size) return;
      const status = Number(fs.readFileSync(file, 'utf8'));
      fs.rmSync(file);
      if (status === 515) fs.mkdirSync(folder + '/keys');
      tell({ is: 'closed', status });
    }, 20);
  }
}
process.exit();`;

test('the operator links by a code after a warning, a link that fails leaves the one in use, and a lost one is reported', async () => {
  cpSync(DIST, join(folder, 'dist'), { recursive: true, filter: (path) => !/\.gz$|-(iso|install)\./.test(path) });
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  writeFileSync(join(folder, 'dist/clawdie-whatsapp.js'), SCRIPTED);
  const home = await startHousehold(assistants, { bundle: join(folder, 'dist/clawdie.js') });
  const { operator, telegram } = home;
  const kept = () => readdirSync(join(home.home, 'whatsapp')).sort();

  expect(await operator.ask('/whatsapp')).toMatch(/may ban.*number of my own/s);
  const [warning] = await operator.say('/whatsapp link 001 555 000 0001');
  expect([warning.text, existsSync(join(home.home, 'whatsapp'))]).toEqual([expect.stringContaining('may ban'), false]);
  expect(await operator.press(warning, 'Link +15550000001')).toContain('ABCD-1234');
  writeFileSync(join(folder, 'phone'), '515');
  await telegram.waitForText(/WhatsApp is linked to \+15550000001/);
  await waitFor(() => home.log.includes('WhatsApp is ok'));
  const linked = kept();

  const visitor = await logIn(home);
  await visitor.submit('/people/whatsapp', { number: '' });
  expect((await visitor.get('/people/whatsapp')).text).toMatch(/aria-label="The code to scan"><svg/);
  writeFileSync(join(folder, 'phone'), '408');
  await telegram.waitForText(/WhatsApp was not linked/);
  expect(kept()).toEqual(linked);
  await operator.ask('hello');
  expect(JSON.stringify(home.model.requests)).not.toContain('ABCD');

  writeFileSync(join(folder, 'phone-linked'), '401');
  await telegram.waitForText(/no longer get messages on WhatsApp.*Send \/whatsapp/);
  expect(await operator.ask('/whatsapp')).toContain('/whatsapp link');
  const [question] = await operator.say('/whatsapp off');
  expect(await operator.press(question, 'End the link')).toContain('WhatsApp is no longer linked.');
  expect(kept()).toEqual([]);
});

test('a connection that hangs is given up', async () => {
  const silent = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
  await once(silent, 'listening');
  onTestFinished(() => void silent.close());
  const env = { WHATSAPP_SOCKET_URL: `ws://127.0.0.1:${silent.address().port}` };
  const start = { folder: join(folder, 'hung'), renewVersion: false };
  const patience = { connect: 300, ping: 60_000, order: 60_000 };
  const { ended } = startProgram(env, start, new AbortController().signal, () => {}, patience);
  expect((await ended).reason).toBe('The connection hung.');
});

test('libsignal is in one program, which comes with its source', () => {
  const readMap = (name) => JSON.parse(gunzipSync(readFileSync(join(DIST, name))));
  const holders = readdirSync(DIST).filter(
    (name) =>
      /^clawdie(-job|-whatsapp)?\..*map\.gz$/.test(name) &&
      readMap(name).sources.some((path) => /libsignal|baileys/.test(path)),
  );
  expect(holders).toEqual(['clawdie-whatsapp.js.map.gz']);
  const { sources, sourcesContent } = readMap(holders[0]);
  expect(sourcesContent[sources.findIndex((path) => path.endsWith('libsignal/src/session_cipher.js'))]).toContain(
    'class SessionCipher',
  );
  expect(readFileSync(join(DIST, 'THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(
    /separate program.*GNU GENERAL PUBLIC LICENSE\s+Version 3/s,
  );
});
