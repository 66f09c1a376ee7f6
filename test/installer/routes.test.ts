import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { FOUR_LINES } from '../contract/samples.ts';
import { createInstalled, createTestMachine } from './test-machine.ts';

const PASSWORD = 'CLAWDIE_USER_PASSWORD=correct-horse-battery\n';
const OPERATOR = 'OPERATOR_EMAIL=me@example.com\nOPERATOR_PASSWORD=staple-horse-battery\n';
const LAN = 'DASHBOARD_LAN=yes\n';
const BY_LINK = 'Dashboard: send /dashboard';
const STATIC = 'NETWORK_ADDRESS=192.168.1.20/24\nNETWORK_GATEWAY=192.168.1.1\n';

test.each([
  ['four lines', '', [BY_LINK], /no way to log in/],
  ['a dashboard on the LAN without an account', LAN, [BY_LINK], /no way to log in/],
  ['an account, but neither SSH nor the LAN', OPERATOR, [BY_LINK], /no way to log in/],
  ['an account and the LAN', OPERATOR + LAN, ['Dashboard: http://box.local:8080'], /no way to log in/],
  [
    'a password',
    PASSWORD + STATIC,
    ['SSH: ssh clawdie@192.168.1.20', 'SSH host key', 'Dashboard: ssh -L 8080:localhost:8080 clawdie@192.168.1.20'],
    /run `clawdie set-operator <email>`/,
  ],
])('the summary offers only routes that work: %s', async (_, lines, routes, warning) => {
  const { reach, warnings, notes } = await createTestMachine().run(`${FOUR_LINES}HOSTNAME=box\n${lines}`);
  const offered = reach.filter((line) => !/^(Telegram|Network):/.test(line));
  expect(offered).toEqual(routes.map((route) => expect.stringContaining(route)));
  expect(warnings.join()).toMatch(warning);
  expect(warnings.join().includes('set-operator')).toBe(lines.includes(PASSWORD));
  expect(notes.join()).toContain("the provider's key are not checked yet");
});

test.each([
  ['', /^Network: em1 \(.*\) or any other wired port, address by DHCP/],
  ['NETWORK_EXTERNAL_IF=em0.20\n', /^Network: em0.20 \([\w:]+\), address by DHCP/],
])('it names the ports that can be used: %j', async (line, expected) => {
  const machine = createTestMachine({ interfaces: [{ name: 'em0', link: false }, { name: 'em1' }] });
  expect((await machine.run(FOUR_LINES + line)).reach).toContainEqual(expect.stringMatching(expected));
});

test('a machine without a network port offers none', async () => {
  const { reach } = await createTestMachine({ interfaces: [] }).run(FOUR_LINES + PASSWORD);
  expect(reach).toEqual([expect.stringContaining('Nothing can reach it')]);
});

test("npm runs set-operator in the login account's home, and an upgrade keeps the operator's own package.json", async () => {
  const machine = await createInstalled();
  const home = await mkdtemp(join(tmpdir(), 'clawdie-home-'));
  onTestFinished(() => rm(home, { recursive: true }));
  await writeFile(join(home, 'package.json'), await machine.read('/home/clawdie/package.json'));
  await mkdir(join(home, 'bin'));
  await writeFile(join(home, 'bin/clawdie'), '#!/bin/sh\nprintf "[%s]" "$@"\n', { mode: 0o755 });
  const env = { PATH: `${home}/bin:${process.env.PATH}`, npm_config_update_notifier: 'false' };
  const { stdout } = await execa('npm', ['run', '-s', 'set-operator', '--', 'me@example.com'], { cwd: home, env });
  expect(stdout).toBe('[set-operator][me@example.com]');

  await machine.files.write('/home/clawdie/package.json', 'mine');
  expect((await machine.run('', { release: 'v0.11.0' })).outcome).toBe('upgraded');
  expect(await machine.read('/home/clawdie/package.json')).toBe('mine');
});
