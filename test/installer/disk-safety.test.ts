import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FOUR_LINES } from '../contract/samples.ts';
import { createTestMachine } from './test-machine.ts';

const NAMES = ['ada0', 'ada1', 'ada2', 'nda0', 'da0', 'vtbd0'];
const SERIALS = ['A1', 'B2', 'C3', 'D4', ''];

const machines = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom(...NAMES),
    size: fc.constantFrom('1G', '20G', '500G', '500G', '4T'),
    serial: fc.constantFrom(...SERIALS),
    usb: fc.boolean(),
    sectorSize: fc.constantFrom(512, 4096),
    holds: fc.constantFrom('blank', 'blank', 'windows', 'filesystem', 'pool:zroot', 'pool:tank'),
  }),
  { selector: ({ name }) => name, maxLength: 6 },
);

// Mostly words that name a disk of that machine, since the others refuse at once.
const cases = machines.chain((disks) => {
  const words = fc.constantFrom(
    ...disks.flatMap(({ name, serial }) => [name, serial || name, serial || name]),
    'da1',
    'nvd0',
  );
  return fc.record({
    disks: fc.constant(disks),
    erase: fc.uniqueArray(words, { maxLength: 2 }),
    chosen: fc.oneof({ weight: 3, arbitrary: fc.constant([]) }, fc.uniqueArray(words, { maxLength: 2 })),
    layout: fc.constantFrom('', '', '', 'mirror', 'raidz1'),
    mode: fc.constantFrom('auto', 'auto', 'auto', 'fresh', 'rescue'),
  });
});

test('no run writes to the stick, or to a disk with data and no consent; a refusal writes nothing', async () => {
  const seen = { installed: 0, refused: 0, erased: 0 };
  const property = fc.asyncProperty(cases, async ({ disks, erase, chosen, layout, mode }) => {
    const machine = createTestMachine({ disks });
    const stick = structuredClone(machine.state.disks.at(-1));
    const lines = `ERASE_DISKS=${erase.join(' ')}\nZFS_DISKS=${chosen.join(' ')}\nZFS_LAYOUT=${layout}\nINSTALL_MODE=${mode}\n`;
    const summary = await machine.run(FOUR_LINES + lines, { handOver: false });
    const written = machine.takeWritten();
    seen[summary.outcome] += 1;

    expect(machine.disk(stick.name)).toEqual(stick);
    expect(['installed', 'refused']).toContain(summary.outcome);
    expect(written.toSorted()).toEqual(summary.disks.toSorted());
    if (summary.outcome === 'refused') expect(written).toEqual([]);
    for (const { name, serial, holds, usb } of disks.filter((disk) => written.includes(disk.name))) {
      const deviceNames = [name, name.replace('nda', 'nvd')];
      const ownSerial = serial && disks.filter((other) => other.serial === serial).length === 1;
      if (holds !== 'blank') {
        seen.erased += 1;
        expect(erase.some((word) => (ownSerial ? word === serial : deviceNames.includes(word)))).toBe(true);
      }
      if (usb && name === 'da0')
        expect([...erase, ...chosen].some((word) => word === name || word === serial)).toBe(true);
    }
  });
  await fc.assert(property, { seed: 20_261_220, numRuns: 400 });
  // Otherwise the property would hold of an installer that never does anything.
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(10);
});
