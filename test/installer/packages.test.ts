import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planPackages } from '../../installer/system/updates/plan-packages.ts';
import { addPackage, KERNEL, noticeOf, offer, patchesTo, play, program, statusOf } from './tasks.ts';
import { createInstalled } from './test-machine.ts';

const installed = await createInstalled();
const UNATTENDED = { unattended: true };

const toMap = (rows) =>
  new Map(
    Object.entries(rows).map(([name, row]) => [
      name,
      { version: '1', needs: [], links: [], provides: [], automatic: false, locked: false, ...row },
    ]),
  );
const plan = (now, offered, wanted = Object.keys(now)) =>
  planPackages(toMap(now), toMap(offered), wanted).map(({ name }) => name);
const library = (number) => ({ version: `${number}`, provides: [`libx.so.${number}`] });
const user = (number, more = {}) => ({ needs: ['x'], links: [`libx.so.${number}`], ...more });
const NOW = { x: library(1), tool: user(1) };

test.each([
  ['nothing has changed', NOW, NOW, undefined, []],
  ['a program was built again for a new library', NOW, { x: library(2), tool: user(2) }, undefined, ['x', 'tool']],
  ['only the library is asked for', NOW, { x: library(2), tool: user(2) }, ['x'], ['x', 'tool']],
  ['it has another dependency', NOW, { ...NOW, y: {}, tool: user(1, { needs: ['x', 'y'] }) }, undefined, ['y', 'tool']],
  ['the program is no longer offered', NOW, { x: library(2) }, undefined, []],
  [
    'the program is locked, so its neighbour waits too',
    { ...NOW, tool: user(1, { locked: true }), other: user(1), z: {} },
    { x: library(2), tool: user(2), other: user(2), z: { version: '2' } },
    undefined,
    ['z'],
  ],
  ['the offer is older', { tool: { version: '2' } }, { tool: { links: ['libc.so.7'] } }, undefined, []],
])('when %s', (_, now, offered, wanted, changed) => {
  expect(plan(now, offered, wanted)).toEqual(changed);
});

test('no plan leaves a program without a library', () => {
  const row = fc.record({ libraries: fc.subarray([0, 1, 2]), isOffered: fc.boolean(), locked: fc.boolean() });
  const raised = fc.array(fc.boolean(), { minLength: 3, maxLength: 3 });
  const property = fc.property(fc.array(row, { maxLength: 5 }), raised, fc.nat(7), (rows, isRaised, asked) => {
    const [now, offered] = [{}, {}];
    const nameOf = (index, isNew) => `lib${index}.so.${isNew && isRaised[index] ? 2 : 1}`;
    for (const index of [0, 1, 2]) {
      now[`l${index}`] = { provides: [nameOf(index, false)] };
      offered[`l${index}`] = { version: '2', provides: [nameOf(index, true)] };
    }
    for (const [index, { libraries, isOffered, locked }] of rows.entries()) {
      const needs = libraries.map((one) => `l${one}`);
      now[`p${index}`] = { needs, locked, links: libraries.map((one) => nameOf(one, false)) };
      if (isOffered) offered[`p${index}`] = { needs, links: libraries.map((one) => nameOf(one, true)) };
    }
    const changed = plan(now, offered, Object.keys(now).slice(0, asked + 1));
    const after = Object.keys(now).map((name) => (changed.includes(name) ? offered : now)[name]);
    expect(after.flatMap(({ provides = [] }) => provides)).toEqual(
      expect.arrayContaining(after.flatMap(({ links = [] }) => links)),
    );
  });
  fc.assert(property, { seed: 30, numRuns: 300 });
});

test.each(['sudo', 'restic', 'curl', 'git', 'jq', 'python3'])(
  'an update after which %s does not start falls back, and the next try brings the patches alone',
  async (name) => {
    const machine = installed.clone();
    await addPackage(machine, program(name, '1'));
    const broken = { [name]: { ...program(name, '2')[name], links: ['libgone.so.1'] } };
    await offer(machine, { patches: patchesTo(1), packages: broken });
    expect((await play(machine, 'update', UNATTENDED)).outcome).toBe('failed');
    expect(await noticeOf(machine)).toMatch(
      new RegExp(`${name} does not start.*libgone.*leaves the packages out`, 's'),
    );
    expect((await statusOf(machine)).tried.alone).toBe(false);

    expect((await play(machine, 'update', UNATTENDED)).outcome).toBe('upgraded');
    expect([await machine.read(KERNEL), await machine.read(`/usr/local/bin/${name}`)]).toEqual(['kernel p1', '1']);
  },
);

test('a program that was broken before holds up no patch', async () => {
  const machine = installed.clone();
  await addPackage(machine, program('jq', '1'), { links: ['libgone.so.1'] });
  const { outcome, warnings } = await play(machine, 'update');
  expect([outcome, warnings.join()]).toEqual(['upgraded', expect.stringContaining('jq does not start')]);
});

test('a patch that is offered again at the same level costs no second restart', async () => {
  const machine = installed.clone();
  await offer(machine, { patches: [{ '/boot/kernel/linker.hints': "the server's" }] });
  await play(machine, 'update', UNATTENDED);
  await machine.files.write('/boot/kernel/linker.hints', 'made anew at the boot');
  expect((await play(machine, 'update', UNATTENDED)).outcome).toBe('unchanged');
  expect((await statusOf(machine)).waiting).toEqual({ packages: [] });
});

test('a package that passes its trial and is offered again restarts the machine twice at most', async () => {
  const machine = installed.clone();
  await offer(machine, { patches: [], packages: program('tool', '2') });
  const ends = [];
  for (let night = 0; night < 4; night += 1) {
    await addPackage(machine, program('tool', '1'));
    ends.push((await play(machine, 'update', UNATTENDED)).outcome);
  }
  expect(ends).toEqual(['upgraded', 'upgraded', 'refused', 'refused']);
});

test("an image's packages are added after what they need, so that the JIT's absence stops nothing", async () => {
  const machine = installed.clone();
  const needs = { 'postgresql18-pgvector': ['postgresql18-server'], 'postgresql18-server': ['icu', 'llvm19'] };
  const image = { release: 'v0.99.0', versions: { 'postgresql18-pgvector': '1', icu: '1' }, needs };
  expect(await play(machine, 'upgrade', image)).toMatchObject({ outcome: 'failed', step: 'install-packages' });

  const record = { order: 'icu postgresql18-server postgresql18-pgvector restic sudo', automatic: 'icu' };
  expect((await play(machine, 'upgrade', { ...image, record })).outcome).toBe('upgraded');
  const isAutomatic = async (name) => JSON.parse(await machine.read(`/var/db/pkg/${name}`)).automatic;
  expect([await isAutomatic('icu'), await isAutomatic('postgresql18-server')]).toEqual([true, false]);
});
