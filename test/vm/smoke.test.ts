import { afterAll, beforeAll, expect, test } from 'vitest';
import { decodeData } from '../installer/setup-page/sticks.ts';
import { API_KEY } from '../stand-ins/model-server.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import {
  buildImage,
  createAuthority,
  createDisk,
  createMachine,
  flashStick,
  startHomeNetwork,
  stopAtFirstFailure,
} from './harness/index.ts';
import { CURRENT, createOperator, expectSummary, MINUTES, NEXT, rootDataset } from './operator.ts';

// An ordinary owner's machine, in order. It finds the services by their real names, over HTTPS.
const [TELEGRAM, OPENROUTER] = ['api.telegram.org', 'openrouter.ai'];
const STICK_GIB = 15;

let operator;
let trusted;
let home;
let machine;
let ssh;
let firstStick;

stopAtFirstFailure();
beforeAll(async () => {
  operator = await createOperator();
  trusted = await createAuthority('Trusted test authority', [TELEGRAM, OPENROUTER]);
  const unknown = await createAuthority('Unknown test authority', [TELEGRAM, OPENROUTER]);
  const services = { [TELEGRAM]: operator.telegram.port, [OPENROUTER]: operator.model.port };
  home = await startHomeNetwork(services, unknown.server);
  machine = await createMachine({ name: 'smoke', disks: [await createDisk()], network: home.plan, screen: true });
  ssh = machine.ssh({ key: operator.key });
});
afterAll(async () => {
  await machine?.cutPower();
  await Promise.all([home?.close(), operator?.close()]);
});

async function flashRelease(release, setup?) {
  const image = await buildImage({ buildArguments: ['--release', release, '--overlay', trusted.overlay] });
  return flashStick({ image, setup, sizeGiB: STICK_GIB });
}

async function expectRunning(release) {
  await operator.chat(`in ${release}`);
  expect(JSON.stringify(operator.model.requests.at(-1).messages)).toContain('remember the blue door');
  await ssh.waitUntil();
  expect(await rootDataset(ssh)).toBe(`zroot/ROOT/${release}`);
}

test('four lines, on a stick much larger than the image, install a machine that takes its address by DHCP', async () => {
  firstStick = await flashRelease(CURRENT, operator.fourLines);
  const serial = await machine.start({ medium: firstStick });
  await expectSummary(serial, 'installed');
  await serial.waitFor(/passed its health check/, { failOn: /login: |panic: /, timeoutMs: 15 * MINUTES });
  expect(home.log()).toMatch(/DHCPACK.* ziga-bot/);
});

test('a server whose certificate is from an unknown authority is not given the token', async () => {
  const ended = home.countEndedConnections();
  const hasTried = () => home.countEndedConnections() > ended || operator.telegram.calls.length > 0;
  await waitFor(hasTried, 'the assistant to call Telegram', 10 * MINUTES);
  expect(operator.telegram.calls).toEqual([]);
});

test('it chats through the real names, over HTTPS', async () => {
  home.present(trusted.server);
  await operator.chat('remember the blue door');
  expect(operator.model.requests.at(-1).authorization).toBe(`Bearer ${API_KEY}`);
  for (const name of [TELEGRAM, OPENROUTER]) expect(home.log()).toContain(`query[A] ${name} `);
});

test('the stick has the setup page, and what the page shows of this boot, without a secret', async () => {
  await machine.shutDown();
  expect(await firstStick.read('setup.html')).toContain('<title>Set up Clawdie');
  expect(await firstStick.read('install.log')).toMatch(/cp -Rp \/tmp\/clawdie-postgres\//);
  const data = decodeData(await firstStick.read('last-boot.css'));
  expect(data.summary).toEqual(await firstStick.readSummary());
  expect(data.facts.disks.map(({ name }) => name)).toContain('ada0');
  const status = decodeData(await firstStick.read('last-status.css'));
  expect(status.links).not.toEqual([]);
  for (const secret of [API_KEY, operator.telegram.token]) expect(JSON.stringify([data, status])).not.toContain(secret);
});

test('a newer stick upgrades it and adds an SSH key and a keyboard layout, and the conversation is kept', async () => {
  const stick = await flashRelease(NEXT);
  await stick.write('setup.txt', `SSH_AUTHORIZED_KEY=${operator.key.publicKey}\nKEYMAP=Slovenian\n`);
  await expectSummary(await machine.start({ medium: stick }), 'upgraded');
  await operator.telegram.waitForText(`${NEXT} passed its trial`, 15 * MINUTES);
  await expectRunning(NEXT);
  // The key to the right of L, which is ; in the US layout, types č.
  expect(await ssh.run("sudo sh -c 'kbdcontrol -d < /dev/ttyv0'")).toMatch(/^ +039 +(0x0*10d|269) /m);
});

test('rollback returns to the first release, with the newest conversation and the key', async () => {
  expect(await ssh.run('sudo clawdie-install rollback')).toContain(`${CURRENT} starts at the next boot`);
  await machine.shutDown();
  await machine.start();
  await expectRunning(CURRENT);
  expect(JSON.stringify(operator.model.requests.at(-1).messages)).toContain(`in ${NEXT}`);
});
