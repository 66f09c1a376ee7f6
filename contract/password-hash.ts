import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

interface Cost {
  logN: number;
  r: number;
  p: number;
}

/** 32 MiB for each attempt, which a small machine can spare. */
const COST: Cost = { logN: 15, r: 8, p: 3 };
const KEY_BYTES = 32;
const MAX_MEMORY = 256 * 1024 * 1024;
const FORMAT = /^scrypt:(\d{1,2}):(\d{1,2}):(\d{1,2}):([\w-]{22}):([\w-]{43})$/;

/** `scrypt:logN:r:p:salt:key`. It has no `$`, so it needs no quotes in `.env`. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await deriveKey(password, salt, COST);
  return ['scrypt', COST.logN, COST.r, COST.p, salt.toString('base64url'), key.toString('base64url')].join(':');
}

/** False for a wrong password, and for a damaged hash. */
export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  const [, logN, r, p, salt, key] = FORMAT.exec(hash) ?? [];
  const cost = { logN: Number(logN), r: Number(r), p: Number(p) };
  const isUsable =
    cost.logN > 0 && cost.logN < 16 * cost.r && cost.p > 0 && 128 * cost.r * 2 ** cost.logN <= MAX_MEMORY / 2;
  if (!salt || !key || !isUsable) return false;
  return timingSafeEqual(
    await deriveKey(password, Buffer.from(salt, 'base64url'), cost),
    Buffer.from(key, 'base64url'),
  );
}

function deriveKey(password: string, salt: Buffer, { logN, r, p }: Cost): Promise<Buffer> {
  // An editor and a browser may spell the same accented letter differently.
  const normalised = password.normalize('NFC');
  return new Promise((resolve, reject) => {
    scrypt(normalised, salt, KEY_BYTES, { N: 2 ** logN, r, p, maxmem: MAX_MEMORY }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
