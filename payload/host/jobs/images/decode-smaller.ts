import { JPEG_LIBRARY } from './jpeg-library.ts';
import type { Pixels } from './pixels.ts';

interface Turbo {
  memory: { buffer: ArrayBuffer };
  malloc(bytes: number): number;
  tjInitDecompress(): number;
  tjDecompress2(...handleInputAndOutput: number[]): number;
}

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Turbo };
};

const RGBA = 7;

/**
 * A JPEG at a half, a quarter or an eighth of its size, but no smaller than `leastSide`. A phone's largest photo would
 * need 600 MB at its full size. The package's own function cannot scale. Gives nothing if the JPEG is small or odd.
 */
export function decodeSmaller(bytes: Buffer, full: Omit<Pixels, 'data'>, leastSide: number): Pixels | undefined {
  const divisor = [8, 4, 2].find((one) => Math.max(full.width, full.height) / one >= leastSide);
  if (!divisor) return undefined;
  const [width, height] = [Math.ceil(full.width / divisor), Math.ceil(full.height / divisor)];
  const fail = () => {
    throw new Error('The JPEG cannot be decoded.');
  };
  const system = { proc_exit: fail, environ_get: fail, fd_close: fail, fd_seek: fail, fd_write: fail };
  try {
    const { exports: turbo } = new WebAssembly.Instance(new WebAssembly.Module(JPEG_LIBRARY), {
      env: { setjmp: () => 0, longjmp: fail },
      wasi_snapshot_preview1: { ...system, environ_sizes_get: () => 0 },
    });
    const [input, output] = [turbo.malloc(bytes.length), turbo.malloc(width * height * 4)];
    new Uint8Array(turbo.memory.buffer).set(bytes, input);
    if (turbo.tjDecompress2(turbo.tjInitDecompress(), input, bytes.length, output, width, width * 4, height, RGBA, 0))
      return undefined;
    return { data: new Uint8Array(turbo.memory.buffer, output, width * height * 4), width, height };
  } catch {
    return undefined;
  }
}
