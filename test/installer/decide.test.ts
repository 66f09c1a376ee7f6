import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MODES, TABLE } from '../../installer/decide/table.ts';
import { REFUSAL_CODES } from '../../installer/summary/refusal.ts';
import { FOUR_LINES } from '../contract/samples.ts';
import { createInstalled, createTestMachine, disks, expectUserData, fixLines } from './test-machine.ts';

const installed = await createInstalled();
const NEWER = { release: 'v0.11.0' };

const edited = (change) => async () => {
  const machine = installed.clone();
  await change(machine);
  return machine;
};

async function unfinished() {
  const machine = createTestMachine();
  await machine.flash(FOUR_LINES);
  await machine.bootFailing(['tar'], '');
  return machine;
}

const failedTrial = edited(async (machine) => {
  const { health } = machine;
  machine.health = async () => ({ status: 1, stdout: '', stderr: 'broken' });
  await machine.run('', NEWER);
  machine.health = health;
});

async function several() {
  const machine = await createInstalled('ZFS_DISKS=ada0\n', disks(2));
  const { partitions } = machine.disk('ada0');
  machine.disk('ada0').partitions = undefined;
  await machine.run(`${FOUR_LINES}ZFS_POOL=tank\nZFS_DISKS=ada1\n`, {
    newUuid: '99999999-7b1e-4c55-9d0a-5a1f0e6c2b77',
  });
  machine.disk('ada0').partitions = partitions;
  return machine;
}

const same = edited(() => {});
const otherAdmin = FOUR_LINES.replace('ID=12345678', 'ID=87654321');

// The machine, setup.txt and stick of each row; then the outcome or refusal for auto, fresh, upgrade and rescue.
const ROWS = {
  'no install': [createTestMachine, FOUR_LINES, {}, 'installed installed no-install no-install'],
  'never finished': [unfinished, FOUR_LINES, {}, 'installed installed unfinished-install installed'],
  'same release and settings': [same, FOUR_LINES, {}, 'unchanged install-exists unchanged rescued'],
  'same release, blank lines': [same, '', {}, 'unchanged install-exists unchanged rescued'],
  'same release, defaults typed out': [
    same,
    'PROFILE=balanced\nZFS_POOL=zroot\nZFS_LAYOUT=single\n',
    {},
    'unchanged install-exists unchanged rescued',
  ],
  'older release': [same, FOUR_LINES, NEWER, 'upgraded install-exists upgraded rescued'],
  'changed settings': [same, 'PROFILE=quality\n', {}, 'upgraded install-exists upgraded rescued'],
  'newer release': [same, FOUR_LINES, { release: 'v0.9.0' }, 'newer-install newer-install newer-install newer-install'],
  'newer schema': [
    edited((machine) => Object.assign(machine.properties(), { 'org.clawdie:setup-schema': '2' })),
    '',
    {},
    'newer-install newer-install newer-install newer-install',
  ],
  "another operator's": [same, otherAdmin, {}, 'another-operator install-exists upgraded! rescued!'],
  'another layout': [same, 'ZFS_LAYOUT=mirror\n', {}, 'storage-conflict install-exists storage-conflict rescued!'],
  'another pool name': [
    same,
    `${FOUR_LINES}ZFS_POOL=tank\n`,
    {},
    'storage-conflict install-exists storage-conflict rescued!',
  ],
  "another operator's, with another layout": [
    same,
    `${otherAdmin}ZFS_LAYOUT=mirror\n`,
    {},
    'storage-conflict install-exists storage-conflict rescued!',
  ],
  'failed its trial': [failedTrial, '', NEWER, 'failed-trial install-exists upgraded rescued'],
  'damaged fingerprint': [
    edited((machine) => delete machine.properties()['org.clawdie:iso-release']),
    '',
    {},
    'damaged-install install-exists damaged-install rescued',
  ],
  'several installs': [several, FOUR_LINES, {}, 'several-installs several-installs several-installs several-installs'],
  'several, one singled out': [several, 'ZFS_POOL=tank\n', {}, 'unchanged several-installs unchanged rescued'],
};

describe.each(Object.entries(ROWS))('%s', (_, [create, setup, stick, cells]) => {
  test.each(MODES.map((mode, column) => [mode, cells.split(' ')[column]]))('%s: %s', async (mode, cell) => {
    const machine = await create();
    machine.takeWritten();
    await machine.flash(`${setup}INSTALL_MODE=${mode}\n`, stick);
    // What the handover then writes is the installed system's own doing.
    let written;
    const say = (line) => {
      if (line.includes('=== Clawdie')) written ??= machine.takeWritten();
    };
    const summary = await machine.boot({ machine: { ...machine.machine, say } });
    expect(summary.code ?? summary.outcome).toBe(cell.replace('!', ''));
    expect(/another operator|contradict/.test(summary.warnings.join())).toBe(cell.endsWith('!'));
    expect(written.length > 0).toBe(!['refused', 'unchanged'].includes(summary.outcome));
    if (create === same) await expectUserData(machine);
  });
});

test.each(['another layout', "another operator's", 'failed its trial', 'damaged fingerprint', 'several installs'])(
  'the line that the refusal for %s prints changes the outcome',
  async (row) => {
    const [create, setup, stick] = ROWS[row];
    const machine = await create();
    const { message } = await machine.run(setup, stick);
    expect((await machine.run(setup.replace(/ZFS_.*/, '') + fixLines(message), stick)).code).toBeUndefined();
  },
);

test('the manual shows the table and explains every refusal', () => {
  const manual = readFileSync('docs/reference/installer.md', 'utf8');
  for (const cells of Object.values(TABLE)) expect(manual).toContain(`| ${cells.join(' | ')} |`);
  const refusals = readFileSync('docs/reference/refusals.md', 'utf8');
  expect([...refusals.matchAll(/^\| `([a-z-]+)` \|/gm)].map(([, code]) => code)).toEqual(REFUSAL_CODES);
});
