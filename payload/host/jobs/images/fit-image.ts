import { imageSize } from 'image-size';
import type { ImageLimits } from '../contract.ts';
import { decodeSmaller } from './decode-smaller.ts';
import { findImageType, MAX_PIXELS } from './image-type.ts';
import { createWhite, decode, encodeJpeg, fitSides, orient, paint, resize } from './pixels.ts';

export function fitImage(bytes: Buffer, { maxBytes, maxSide }: ImageLimits) {
  const mimeType = findImageType(bytes);
  if (!mimeType) throw new Error('It is not a JPEG, PNG, GIF, WebP or BMP image. Ask for it as a photo or a JPEG.');
  const { width, height, orientation = 1 } = orDamaged(() => imageSize(bytes));
  if (width * height > MAX_PIXELS)
    throw new Error(`The image has ${width}x${height} pixels, and the limit is ${MAX_PIXELS / 1e6} million.`);
  // Even one that fits is decoded: a provider would refuse a damaged one, and the whole conversation with it.
  const smaller = mimeType === 'image/jpeg' && decodeSmaller(bytes, { width, height }, maxSide);
  const decoded = smaller
    ? resize(smaller, ...fitSides(width, height, maxSide))
    : orDamaged(() => decode(bytes, maxSide));
  const fits = bytes.length <= maxBytes && Math.max(width, height) <= maxSide;
  if (fits && orientation <= 1 && mimeType !== 'image/bmp') return { bytes, mimeType, width, height };

  const upright = orient(decoded, orientation);
  let sheet = createWhite(upright.width, upright.height);
  paint(sheet, upright, 0, 0);
  while (true) {
    const jpeg = encodeJpeg(sheet);
    if (jpeg.length <= maxBytes)
      return { bytes: jpeg, mimeType: 'image/jpeg', width: sheet.width, height: sheet.height };
    if (Math.max(sheet.width, sheet.height) <= 16) throw new Error(`No image fits in ${maxBytes} bytes.`);
    const factor = 0.9 * Math.sqrt(maxBytes / jpeg.length);
    sheet = resize(sheet, Math.ceil(sheet.width * factor), Math.ceil(sheet.height * factor));
  }
}

function orDamaged<Result>(work: () => Result): Result {
  try {
    return work();
  } catch {
    throw new Error('The image is damaged or incomplete. Ask for it again.');
  }
}
