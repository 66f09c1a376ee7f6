/** A phone's largest photos have 64 million. */
export const MAX_PIXELS = 70_000_000;

/** How each kind begins, in hexadecimal. */
const SIGNATURES = {
  'image/jpeg': /^ffd8ff/,
  'image/png': /^89504e47/,
  'image/gif': /^474946383[79]61/,
  'image/webp': /^52494646.{8}57454250/,
  'image/bmp': /^424d.{8}00000000/,
};

export function findImageType(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 12);
  return Object.entries(SIGNATURES).find(([, signature]) => signature.test(start))?.[0];
}
