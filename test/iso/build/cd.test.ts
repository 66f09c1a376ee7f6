import { copyFileSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { configureImage } from '../../../iso/configure/configure-image.ts';
import { verifyImage } from '../../../iso/verify/verify-image.ts';
import { listArchive, runBsdtar } from '../support/read-image.ts';
import { createQuietReporter, createWorkshop, EXAMPLE_SETUP, LONG_PATH } from '../support/workshop.ts';

const { folder, build } = createWorkshop();
const findFailures = async (image) => (await verifyImage(image)).filter(({ ok }) => !ok);
let cd: Awaited<ReturnType<typeof build>>;

beforeAll(async () => {
  cd = await build('one.iso', { setup: EXAMPLE_SETUP });
});

test('bsdtar finds the owners, modes, links and names in it', () => {
  const listing = listArchive(readFileSync(cd.image)).join('\n');
  expect(listing).toMatch(/^-r-sr-xr-- 1 0 5 .* sbin\/shutdown$/m);
  expect(listing).toMatch(/^drwxrwx--- \d 25 26 .* var\/spool$/m);
  expect(listing).toMatch(/^-rw------- 1 0 0 .* clawdie\/setup\/setup.txt$/m);
  expect(listing).toContain('var/zz-chsh link to usr/bin/chfn');
  expect(listing).toContain('etc/termcap -> /usr/share/misc/termcap');
  expect(listing).toContain(LONG_PATH);
});

test('it mounts its root by its own label, and has the settings built in', () => {
  expect(runBsdtar(['-xOf', cd.image, 'etc/fstab'])).toBe(`/dev/iso9660/${cd.contents.label} / cd9660 ro 0 0\n`);
  expect(runBsdtar(['-xOf', cd.image, 'clawdie/setup/setup.txt'])).toBe(readFileSync(EXAMPLE_SETUP, 'utf8'));
  expect(cd.contents.files).toContainEqual({ path: '/clawdie/setup/setup.txt', type: 'file' });
});

test('its EFI volume has no partition table of its own', () => {
  const bytes = readFileSync(cd.image);
  const bootSector = bytes.subarray(bytes.indexOf('EFISYS     FAT') - 43).subarray(0, 512);
  expect(bootSector.toString('hex', 446)).toBe(`${'00'.repeat(64)}55aa`);
});

test('the same inputs give the same bytes', async () => {
  const again = await build("it's again.iso", { setup: EXAMPLE_SETUP, cache: join(folder, "other's cache") });
  expect(again.sha256).toBe(cd.sha256);
});

test('verify passes it, and finds a changed byte and a lost end', async () => {
  expect(await findFailures(cd.image)).toEqual([]);
  const [changed, short] = [join(folder, 'changed.iso'), join(folder, 'short.iso')];
  const bytes = readFileSync(cd.image);
  bytes[bytes.indexOf('// installer')] ^= 1;
  writeFileSync(changed, bytes);
  expect(await findFailures(changed)).toMatchObject([{ detail: '/clawdie/dist/clawdie-install.js is damaged' }]);
  copyFileSync(cd.image, short);
  truncateSync(short, Math.floor(bytes.length / 2));
  expect(await findFailures(short)).toMatchObject([{ name: 'file system' }]);
});

test('configure says what to do instead', async () => {
  await expect(configureImage(cd.image, { setup: EXAMPLE_SETUP }, createQuietReporter())).rejects.toThrow(
    /--format iso --setup FILE.*FAT volume labelled CLAWDIE/,
  );
});
