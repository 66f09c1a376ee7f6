import { basename } from 'node:path';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** A file that is not listed comes after these. */
const LONGEST_FIRST = [
  'next-release',
  'encryption',
  'reflash',
  'update',
  'update-image',
  'rescue',
  'backup',
  'update-first',
  'trial',
  'network',
  'connections',
  'phone',
  'first-boot',
  'earlier-release',
  'space',
  'hardware',
  'smoke',
  'replace-disk',
  'iso',
  'disks',
  'people',
  'settings',
];

/** With the short files last, no core is idle for long at the end. */
export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) =>
      LONGEST_FIRST.toReversed().indexOf(basename(moduleId, '.test.ts'));
    return files.toSorted((one, other) => rank(other) - rank(one));
  }
}
