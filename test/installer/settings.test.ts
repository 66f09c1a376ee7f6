import { describe, expect, test } from 'vitest';
import { updateEnvFile } from '../../contract/env-file.ts';
import { verifyPassword } from '../../contract/password-hash.ts';
import { KEPT_KEYS } from '../../contract/settings/keys.ts';
import { describeSettings, renderSettings } from '../../installer/settings/describe-settings.ts';
import { openInstall } from '../../installer/trial/open-install.ts';
import { adoptEdits } from '../../installer/trial/put-in-force.ts';
import { API_KEY, FOUR_LINES, PASSWORD, TOKEN } from '../contract/samples.ts';
import { disturb } from './disturb.ts';
import { endState } from './end-state.ts';
import './remember-scrypt.ts';
import { noticeOf, play, statusOf, TASKS } from './tasks.ts';
import { createInstalled, DATA } from './test-machine.ts';

const ENV = `${DATA}/agent/.env`;
const RECORD = `${DATA}/config/settings.json`;
const NEW_TOKEN = TOKEN.replace('123456789', '555');
const ZONE = 'Europe/Ljubljana';

const installed = await createInstalled('HOSTNAME=attic\n');
const start = () => Object.assign(installed.clone(), { root: installed.root });
const show = async ({ machine }) => describeSettings(await openInstall(machine));
const shown = async (machine, key) => (await show(machine)).settings[key];
const adopt = async ({ machine }) => adoptEdits(machine);
const editEnv = async (machine, lines) =>
  machine.files.write(ENV, updateEnvFile(await machine.read(ENV), lines), { owner: 7701, mode: 0o600 });

/** Resolves to the summary, and to each command that the task ran. */
async function watchApply(machine, setup) {
  const commands = [];
  const run = (argv, options) => commands.push(argv.join(' ')) && machine.machine.run(argv, options);
  return { summary: await TASKS.apply(machine, setup, { ...machine.machine, run }), commands };
}

const zonesOf = async (machine) => [
  (await machine.env()).TIMEZONE,
  /^TIMEZONE=(.*)$/m.exec(await machine.read(`${DATA}/config/settings.ini`))[1],
  (await machine.read('/var/db/zoneinfo')).trim(),
  (await machine.files.readLink('/jails/agent/etc/localtime')).replace('/usr/share/zoneinfo/', ''),
  JSON.parse(await machine.read(RECORD)).settings.TIMEZONE.value,
];

test('every setting is shown with its origin and its effect, and no secret is', async () => {
  const machine = start();
  await play(machine, 'apply', `PROFILE=quality\nOPERATOR_EMAIL=a@example.org\nOPERATOR_PASSWORD=${PASSWORD}`);
  await play(machine, 'apply', `CLAWDIE_USER_PASSWORD=${PASSWORD}`);
  await editEnv(machine, { ASSISTANT_NAME: 'Ada' });
  const report = await show(machine);
  expect(Object.keys(report.settings)).toEqual(KEPT_KEYS);
  expect(report.settings).toMatchObject({
    TELEGRAM_BOT_TOKEN: { value: '<set>', origin: 'stick', effect: 'service' },
    HOSTNAME: { value: 'attic', origin: 'stick', effect: 'trial' },
    TIMEZONE: { value: 'UTC', origin: 'default', effect: 'live' },
    NETWORK_EXTERNAL_IF: { value: 'auto', origin: 'default' },
    PROFILE: { value: 'quality', origin: 'apply' },
    OPERATOR_PASSWORD: { value: '<set>', origin: 'apply' },
    CLAWDIE_USER_PASSWORD: { value: '<set>', origin: 'apply' },
    ASSISTANT_NAME: { value: 'Ada', origin: 'edit' },
    BACKUP_PASSWORD: { value: '', origin: 'default' },
  });
  for (const secret of [API_KEY, TOKEN, PASSWORD, 'scrypt'])
    expect(JSON.stringify(report) + renderSettings(report)).not.toContain(secret);
  expect(await machine.read(RECORD)).not.toContain(JSON.stringify(PASSWORD).slice(1, -1));
});

describe('a live change', () => {
  test('is in force at once, looks at no disk and restarts nothing, even with the whole setup.txt', async () => {
    const machine = start();
    const lines = `PROFILE=economy\nTIMEZONE=${ZONE}\nDASHBOARD_LAN=yes\nOPERATOR_EMAIL=a@example.org\nOPERATOR_PASSWORD=${PASSWORD}\n`;
    const { summary, commands } = await watchApply(machine, `${FOUR_LINES}INSTALL_MODE=auto\nHOSTNAME=attic\n${lines}`);
    expect(summary).toMatchObject({ outcome: 'upgraded', effect: 'live' });
    expect(summary.reach).toContain('Dashboard: http://attic.local:8080');
    expect(commands.filter((line) => !/^(mount -p|zfs (list|get|set)|zpool get)/.test(line))).toEqual([
      'service pf status',
      'service pf reload',
    ]);
    const env = await machine.env();
    expect([env.PROFILE, await verifyPassword(PASSWORD, env.OPERATOR_PASSWORD_HASH)]).toEqual(['economy', true]);
    expect(await zonesOf(machine)).toEqual(Array(5).fill(ZONE));
    expect(await machine.read('/etc/clawdie/pf-macros.conf')).toContain('web_ifs = "{ lo0 em0 }"');
    expect([machine.environments(), (await statusOf(machine)).lastResult.outcome]).toEqual([
      installed.environments(),
      'upgraded',
    ]);
    expect((await play(machine, 'apply', lines)).outcome).toBe('unchanged');
  });

  test('is not undone by the stick that is left in, and is no edit to an upgrade or a rescue', async () => {
    const machine = await createInstalled('PROFILE=economy\nTIMEZONE=UTC\n');
    await play(machine, 'apply', `PROFILE=quality\nTIMEZONE=${ZONE}\nDASHBOARD_LAN=yes\nASSISTANT_NAME=Ada`);
    expect(machine.properties()['org.clawdie:assistant-name']).toBe('Ada');
    expect((await machine.boot()).outcome).toBe('unchanged');
    expect((await machine.run('INSTALL_MODE=rescue\n')).findings).toEqual([]);
    expect((await machine.run('DASHBOARD_LAN=no\n', { release: 'v0.12.0' })).warnings.join()).not.toContain(
      'carried over',
    );
    expect([(await machine.env()).PROFILE, await zonesOf(machine)]).toEqual(['quality', Array(5).fill(ZONE)]);
  });

  test('of the backup says what the server needs', async () => {
    const machine = await createInstalled('', {}, { restic: true });
    const { effect, notes } = await play(
      machine,
      'apply',
      `BACKUP_TO=sftp:me@nas:/backups\nBACKUP_PASSWORD=${PASSWORD}`,
    );
    expect([effect, notes.join()]).toEqual(['live', expect.stringContaining('authorized_keys of me on nas')]);
    expect(await machine.read(`${DATA}/config/backup/settings.env`)).toContain('BACKUP_TO=sftp:me@nas:/backups');
  });

  test('waits a while for whoever has the lock, and is refused while a trial is armed', async () => {
    const machine = start();
    const release = await machine.machine.lock();
    expect((await TASKS.apply(machine, 'PROFILE=quality')).code).toBe('busy');
    expect((await TASKS.apply(machine, 'PROFILE=economy', { ...machine.machine, sleep: release })).effect).toBe('live');
    expect((await TASKS.apply(machine, 'HOSTNAME=cellar')).effect).toBe('trial');
    expect((await TASKS.apply(machine, 'PROFILE=quality')).code).toBe('busy');
  });
});

describe('a new bot token', () => {
  test('restarts only the assistant', async () => {
    const machine = start();
    const { summary, commands } = await watchApply(machine, `TELEGRAM_BOT_TOKEN=${NEW_TOKEN}`);
    expect([summary.effect, (await machine.env()).TELEGRAM_BOT_TOKEN]).toEqual(['service', NEW_TOKEN]);
    expect(commands.filter((line) => /^(service|jexec|zfs (clone|snapshot))/.test(line))).toEqual([
      'service clawdie_gateway restart',
      expect.stringContaining('health --json --online'),
    ]);
  });

  test('gives way to the old one if the assistant does not come up', async () => {
    const machine = start();
    const stdout = JSON.stringify({
      ok: false,
      checks: [{ name: 'telegram', ok: false, detail: 'Telegram refuses the token.' }],
    });
    machine.health = async () => ({ status: 1, stdout, stderr: '' });
    const { summary, commands } = await watchApply(machine, `TELEGRAM_BOT_TOKEN=${NEW_TOKEN}\nPROFILE=quality`);
    expect(summary).toMatchObject({ outcome: 'failed', message: expect.stringContaining('refuses the token') });
    expect(commands.filter((line) => line.startsWith('service'))).toHaveLength(2);
    expect(await noticeOf(machine)).toContain('refuses the token');
    expect(await endState(machine)).toEqual(await endState(installed));
  });

  test('is taken back by the schedule if apply was killed before it was proved', async () => {
    const machine = start();
    const run = (argv, options) => (argv[0] === 'service' ? killed() : machine.machine.run(argv, options));
    let killed;
    await new Promise((resolve) => {
      killed = () => new Promise(resolve);
      TASKS.apply(machine, `TELEGRAM_BOT_TOKEN=${NEW_TOKEN}`, { ...machine.machine, run });
    });
    expect((await machine.env()).TELEGRAM_BOT_TOKEN).toBe(NEW_TOKEN);
    await adopt(machine);
    expect(await machine.env()).toEqual(await installed.env());
    expect(await machine.read(`${DATA}/agent/notices/settings.txt`)).toContain('TELEGRAM_BOT_TOKEN was not completed');
  });
});

describe.each([
  `PROFILE=quality\nTIMEZONE=${ZONE}\nDASHBOARD_LAN=yes`,
  `TELEGRAM_BOT_TOKEN=${NEW_TOKEN}\nTIMEZONE=${ZONE}`,
])('%j', (setup) => {
  test.each(['cut', 'fail'])(
    'is all there or not at all after a %s at every point, and can be repeated',
    async (how) => {
      const whole = start();
      const counter = disturb(whole.machine, how, Number.POSITIVE_INFINITY);
      await TASKS.apply(whole, setup, counter.machine);
      const states = [await endState(installed), await endState(whole)];
      expect(states[0]).not.toEqual(states[1]);
      for (let at = 0; at < counter.count; at += 1) {
        const machine = start();
        const disturbed = disturb(machine.machine, how, at);
        const run = TASKS.apply(machine, setup, disturbed.machine);
        await Promise.race([
          run.catch((error) => expect(error.message).toContain('Input/output')),
          disturbed.stopped.promise,
        ]);
        await machine.bootWithoutStick();
        const where = `${how} at ${at}: ${disturbed.label}`;
        const isNew = (await machine.env()).TIMEZONE === ZONE;
        expect(await endState(machine), where).toEqual(states[Number(isNew)]);
        await TASKS.apply(machine, setup);
        expect(await endState(machine), where).toEqual(states[1]);
      }
    },
  );
});

describe('an edit by hand', () => {
  test.each([
    ['.env', (machine) => editEnv(machine, { TIMEZONE: ZONE })],
    ['tzsetup', (machine) => machine.files.write('/var/db/zoneinfo', `${ZONE}\n`)],
    [
      'settings.ini',
      async (machine) =>
        machine.files.write(
          `${DATA}/config/settings.ini`,
          (await machine.read(`${DATA}/config/settings.ini`)).replace('=UTC', `=${ZONE}`),
        ),
    ],
  ])('to the time zone with %s reaches every copy, and apply takes it back', async (_, edit) => {
    const machine = start();
    await edit(machine);
    await adopt(machine);
    expect([await zonesOf(machine), (await shown(machine, 'TIMEZONE')).origin]).toEqual([Array(5).fill(ZONE), 'edit']);
    expect((await play(machine, 'apply', 'TIMEZONE=UTC')).effect).toBe('live');
    expect(await zonesOf(machine)).toEqual(Array(5).fill('UTC'));
  });

  test('that is not valid is reported and left, until apply corrects it with the value from before', async () => {
    const machine = start();
    await editEnv(machine, { TELEGRAM_BOT_TOKEN: 'half of it', TIMEZONE: '../../etc/passwd' });
    await adopt(machine);
    const { settings, warnings } = await show(machine);
    expect([settings.TIMEZONE.value, (await machine.env()).TELEGRAM_BOT_TOKEN]).toEqual(['UTC', 'half of it']);
    expect(warnings).toEqual([
      expect.stringContaining('.env, TELEGRAM_BOT_TOKEN'),
      expect.stringContaining('.env, TIMEZONE'),
    ]);
    expect((await play(machine, 'apply', `${FOUR_LINES}TIMEZONE=UTC`)).outcome).toBe('upgraded');
    expect([await machine.env(), (await show(machine)).warnings]).toEqual([await installed.env(), []]);
  });

  test('to the name or the backup disk reaches the properties that a stick reads', async () => {
    const machine = start();
    await editEnv(machine, { ASSISTANT_NAME: 'Ada' });
    await machine.files.write(
      `${DATA}/config/backup/settings.env`,
      'BACKUP_TO=SAFE\nBACKUP_PASSWORD=long-enough-for-it\n',
    );
    await adopt(machine);
    expect(machine.properties()).toMatchObject({
      'org.clawdie:assistant-name': 'Ada',
      'org.clawdie.install:backup-disk': 'SAFE',
    });
  });

  test('that mistypes the token is corrected by a rescue with the four lines', async () => {
    const machine = start();
    await editEnv(machine, { TELEGRAM_BOT_TOKEN: NEW_TOKEN, PROFILE: 'quality' });
    await machine.run(`${FOUR_LINES}INSTALL_MODE=rescue\n`);
    expect(await machine.env()).toMatchObject({ TELEGRAM_BOT_TOKEN: TOKEN, PROFILE: 'quality' });
  });

  test("to .env can't choose where root looks for releases", async () => {
    const machine = start();
    await editEnv(machine, { UPDATE_URL: 'https://example.org/other' });
    await adopt(machine);
    expect([(await shown(machine, 'UPDATE_URL')).value, (await machine.env()).UPDATE_URL]).toEqual(['', undefined]);
  });

  test('that removes a line keeps it removed, but a file that is lost comes back', async () => {
    const machine = start();
    await editEnv(machine, { OPENROUTER_API_KEY: undefined });
    await machine.run(FOUR_LINES, { release: 'v0.12.0' });
    const env = await machine.env();
    expect([env.OPENROUTER_API_KEY, (await machine.read(RECORD)).includes(API_KEY)]).toEqual([undefined, false]);
    await machine.files.remove(ENV);
    await adopt(machine);
    expect(await machine.env()).toEqual(env);
  });

  test('between the arming of a trial and its start is kept', async () => {
    const machine = start();
    await TASKS.apply(machine, 'HOSTNAME=cellar');
    await editEnv(machine, { TIMEZONE: ZONE });
    await machine.bootWithoutStick();
    expect([(await machine.rc()).hostname, await zonesOf(machine)]).toEqual(['cellar', Array(5).fill(ZONE)]);
  });

  test("to rc.conf's keymap becomes KEYMAP, and gives way when that is changed", async () => {
    const machine = start();
    expect((await machine.rc()).keymap).toBeUndefined();
    await machine.files.write('/etc/rc.conf', 'keymap="NO"\n');
    expect(await shown(machine, 'KEYMAP')).toMatchObject({ value: '' });
    await machine.files.write('/etc/rc.conf', 'keymap="no.kbd"\n');
    expect(await shown(machine, 'KEYMAP')).toMatchObject({ value: 'no', origin: 'edit' });
    await play(machine, 'apply', 'KEYMAP=Slovenian');
    await machine.run('', { release: 'v0.12.0' });
    expect((await machine.rc()).keymap).toBe('si.kbd');
  });

  test('to rc.conf stays through apply and an upgrade, but for a line that contradicts a changed setting', async () => {
    const machine = start();
    const own = 'ntpd_enable="NO"\nif true; then\n\tpowerd_enable="YES"\nfi\nifconfig_em0="DHCP mtu 9000"\n';
    await machine.files.write('/etc/rc.conf', `${own}hostname="cellar"\n`);
    expect(await shown(machine, 'HOSTNAME')).toMatchObject({ value: 'cellar', origin: 'edit' });
    expect((await play(machine, 'apply', 'HOSTNAME=attic')).warnings.join()).toContain('/etc/rc.conf that contradict');
    await machine.run('', { release: 'v0.12.0' });
    expect(await machine.read('/etc/rc.conf')).toBe(`${own}# Overruled by Clawdie's settings: hostname="cellar"\n`);
    expect(await machine.rc()).toMatchObject({ hostname: 'attic', ntpd_enable: 'NO', ifconfig_em0: 'DHCP mtu 9000' });
  });
});

test.each([
  ['missing', (machine) => machine.files.remove(RECORD)],
  ['damaged', (machine) => machine.files.write(RECORD, '{"settings": {"PROFILE": 7, "TIMEZ')],
])('a record that is %s is made anew with every value', async (_, damage) => {
  const machine = start();
  await damage(machine);
  await adopt(machine);
  const values = async (one) => Object.values((await show(one)).settings).map(({ value }) => value);
  expect([await values(machine), await machine.env()]).toEqual([await values(installed), await installed.env()]);
  expect((await shown(machine, 'HOSTNAME')).origin).toBe('earlier');
});
