import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GIB } from '../../../contract/disk-layout.ts';
import { formatBytes } from '../../../contract/format-bytes.ts';
import { checkTogether } from '../../../contract/settings/check-together.ts';
import { splitList } from '../../../contract/settings/keys.ts';
import { describeDisk } from '../../../inspect/facts.ts';
import { chooseAlike } from '../../../inspect/suggestions/choose-disks.ts';
import { suggest } from '../../../inspect/suggestions/suggest.ts';
import { factsOf } from '../machine.ts';

const blank = await factsOf('live-five-blank-disks');
const installed = await factsOf('installed-raidz1-spare');
const disk = (name, gib = 500, kind = 'ssd', more = {}) => ({
  ...blank.disks[0],
  name,
  serial: `S ${name}`,
  sizeBytes: gib * GIB,
  kind,
  ...more,
});
const some = (count) => Array.from({ length: count }, (_, index) => disk(`ada${index}`));
const shape = ({ values }) => [values.ZFS_LAYOUT, values.ZFS_DATA_DISKS, values.ZFS_HOT_SPARES].join(' ').trim();

describe('chooseAlike', () => {
  test.each([
    [1, [disk('ada0', 4000, 'hdd'), disk('nda0', 250, 'nvme')], 'nda0'],
    [2, [disk('ada0', 4000, 'hdd'), disk('ada1', 4000, 'hdd'), disk('nda0', 250, 'nvme')], 'ada0 ada1'],
    [2, [disk('ada0'), disk('ada1', 480), disk('nda0', 500, 'nvme')], 'ada0 ada1'],
    [2, [disk('ada0', 500, 'hdd'), disk('ada1'), disk('nda0', 512, 'nvme')], 'ada1 nda0'],
    [2, [disk('ada0', 100), disk('ada1', 1000), disk('ada2', 130)], 'ada0 ada2'],
    [2, [disk('ada10'), disk('ada9'), disk('ada2')], 'ada2 ada9'],
  ])('%i of table row %#, in any order', (count, disks, names) => {
    expect(chooseAlike(disks, count).chosen.map(({ name }) => name)).toEqual(names.split(' '));
    expect(chooseAlike(disks.toReversed(), count)).toEqual(chooseAlike(disks, count));
  });
});

test('disks are described for people', () => {
  expect(describeDisk(blank.disks[5])).toBe('vtbd0: unknown model, 20 GiB, no serial, blank');
  expect([0, 1536, GIB - 1, 512110190592].map(formatBytes)).toEqual(['0 B', '1.5 KiB', '1 GiB', '476.9 GiB']);
});

describe('a new machine', () => {
  test.each([
    [0, ''],
    [1, 'single 1 0'],
    [2, 'mirror 2 0'],
    [3, 'raidz1 3 0'],
    [4, 'raidz1 3 1'],
    [5, 'raidz1 4 1'],
    [6, 'raidz2 6 0'],
    [24, 'raidz2 10 1'],
  ])('with %i like disks gets "%s"', (count, expected) =>
    expect(shape(suggest({ ...blank, disks: some(count) }))).toBe(expected),
  );

  test.each([
    [{ ZFS_LAYOUT: 'mirror' }, 'mirror 2 0', 'ada0 ada1', undefined],
    [{ ZFS_HOT_SPARES: '2' }, 'mirror 2 2', 'ada0 ada1', 'ada2 ada3'],
    [{ ZFS_DISKS: 'ada3 S_ada2', ZFS_HOT_SPARES: '1' }, 'mirror 2 1', 'ada3 S_ada2', 'ada0'],
    [{ ZFS_SPARE_DISKS: 'ada0' }, 'raidz1 3 1', 'ada1 ada2 ada3', 'ada0'],
    [{ ZFS_DATA_DISKS: '9' }, '', undefined, undefined],
    [{ ERASE_DISKS: 'X' }, '', undefined, undefined],
  ])('heeds %j', (given, expected, data, spares) => {
    const suggestions = suggest({ ...blank, disks: some(4) }, given);
    expect([shape(suggestions), suggestions.values.ZFS_DISKS, suggestions.values.ZFS_SPARE_DISKS]).toEqual([
      expected,
      data,
      spares,
    ]);
  });

  test("does not take a foreign pool's name", () => {
    expect(suggest({ ...installed, installs: [] }).values).toMatchObject({ ZFS_POOL: 'zroot2', ZFS_DISKS: 'nda1' });
  });

  test('gets the wired interface that leads out', () => {
    const wired = (name, link) => ({ name, kind: 'wired', link, mac: '', addresses: [] });
    const external = (interfaces, defaultRouteInterface?) =>
      suggest({ ...blank, interfaces, defaultRouteInterface }).values.NETWORK_EXTERNAL_IF;
    expect(external([wired('em0', false), wired('em1', true)])).toBe('em1');
    expect(external([wired('em0', true), wired('em1', true)], 'em1')).toBe('em1');
    expect(external([wired('em0', false), wired('em1', false)])).toBeUndefined();
  });

  test('is told to plug in a cable only where a port could use one', () => {
    const card = { name: 'none0', description: 'Realtek RTL8125', id: '10ec:8125' };
    const dark = ['em0', 'em1'].map((name) => ({ name, kind: 'wired', link: false, mac: '', addresses: [] }));
    const notes = (interfaces, driverlessCards) => suggest({ ...blank, interfaces, driverlessCards }).notes.join();
    expect(notes([], [card])).toMatch(/no working driver.*USB Ethernet/);
    expect(notes([], [])).toMatch(/no wired network port.*USB Ethernet/);
    expect(notes([], [card]) + notes([], [])).not.toContain('Plug in a cable');
    expect(notes(dark, [card])).toContain('Plug in a cable. Only em0 and em1 can be used');
  });

  test('suggestions name only free disks, fit what is given, and are stable', () => {
    const anyDisk = fc.record({
      gib: fc.constantFrom(1, 480, 500, 4000),
      kind: fc.constantFrom('nvme', 'ssd', 'hdd', 'usb'),
      state: fc.constantFrom('blank', 'blank', 'blank', 'data', 'unknown'),
      medium: fc.constantFrom(undefined, undefined, undefined, 'boot', 'clawdie'),
    });
    const anyGiven = fc.record(
      {
        ZFS_LAYOUT: fc.constantFrom('single', 'mirror', 'raidz1', 'raidz2'),
        ZFS_DATA_DISKS: fc.constantFrom('1', '2', '4'),
        ZFS_HOT_SPARES: fc.constantFrom('0', '1'),
        ZFS_DISKS: fc.constantFrom('ada0', 'ada1 ada2'),
        ZFS_SPARE_DISKS: fc.constant('ada3'),
      },
      { requiredKeys: [] },
    );
    const property = fc.property(fc.array(anyDisk, { maxLength: 14, size: 'max' }), anyGiven, (specs, given) => {
      fc.pre(checkTogether(given).errors.length === 0);
      const disks = specs.map(({ gib, kind, state, medium }, index) =>
        disk(`ada${index}`, gib, kind, { medium, contents: { state } }),
      );
      const { values } = suggest({ ...blank, disks }, given);
      for (const name of [...splitList(values.ZFS_DISKS), ...splitList(values.ZFS_SPARE_DISKS)]) {
        expect(specs[Number(name.slice(3))]).toSatisfy(
          (spec) => spec.state === 'blank' && !spec.medium && spec.kind !== 'usb' && spec.gib > 1,
        );
      }
      expect({ ...given, ...values }).toEqual({ ...values, ...given });
      expect(checkTogether({ ...given, ...values }).errors).toEqual([]);
      expect(suggest({ ...blank, disks }, { ...given, ...values }).values).toEqual(values);
    });
    fc.assert(property, { seed: 3, numRuns: 400 });
  });
});

describe('an existing install', () => {
  test('is described as it is, with no disks and no mode that a left-in stick would trip on', () => {
    const { values, fittingMode } = suggest(installed);
    expect(values).toMatchObject({ INSTALL_MODE: 'auto', ZFS_POOL: 'zroot', ZFS_PREFIX: 'clawdie-runtime' });
    expect([shape({ values }), values.ZFS_DISKS, fittingMode]).toEqual(['raidz1 3 1', undefined, 'upgrade']);
  });

  test('a spare that stands in is not one more data disk', () => {
    const [install] = installed.installs;
    const [first, ...rest] = install.pool.members;
    const members = [{ ...first, within: 'spare' }, { ...rest[2], role: 'data', within: 'spare' }, ...rest];
    expect(shape(suggest({ ...installed, installs: [{ ...install, pool: { ...install.pool, members } }] }))).toBe(
      'raidz1 3 1',
    );
  });

  test('a contradicting value gets a note, and nothing is built on it', () => {
    const suggestions = suggest(installed, { ZFS_LAYOUT: 'single' });
    expect([shape(suggestions), suggestions.notes.join()]).toEqual(['', expect.stringContaining('ZFS_LAYOUT=raidz1')]);
  });

  test('among several, only one that is singled out is described', () => {
    const facts = { ...installed, installs: [...installed.installs, { ...installed.installs[0], prefix: 'other' }] };
    expect(suggest(facts).values.ZFS_POOL).toBeUndefined();
    expect(suggest(facts, { ZFS_PREFIX: 'other' }).values.ZFS_POOL).toBe('zroot');
  });

  test('that was not opened is described, and not called fresh', async () => {
    const suggestions = suggest(await factsOf('live-exported-raidz1-spare'));
    expect([shape(suggestions), suggestions.fittingMode]).toEqual(['raidz1 3 1', 'unknown']);
  });
});
