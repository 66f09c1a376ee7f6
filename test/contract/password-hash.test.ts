import { expect, test } from 'vitest';
import { hashPassword, verifyPassword } from '../../contract/password-hash.ts';

test('a salted hash admits its password and no other', async () => {
  const hash = await hashPassword('café $1');
  expect(hash).not.toBe(await hashPassword('café $1'));
  expect(await verifyPassword('café $1'.normalize('NFD'), hash)).toBe(true);
  expect(await verifyPassword('cafe $1', hash)).toBe(false);
});

test.each([
  '',
  'plain',
  ...['99:8:1', '0:8:1', '15:0:1', '16:1:1', '4:8:0'].map(
    (cost) => `scrypt:${cost}:${'A'.repeat(22)}:${'A'.repeat(43)}`,
  ),
])('the damaged hash %j admits nobody', async (hash) => {
  expect(await verifyPassword(hash, hash)).toBe(false);
});
