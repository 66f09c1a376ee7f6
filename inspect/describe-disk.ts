import type { Disk } from './facts.ts';

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** "ada0: Samsung SSD 850, 476.9 GiB, serial S1, holds Windows" */
export function describeDisk({ name, model, sizeBytes, serial, contents, unusable }: Disk): string {
  const state = { blank: 'blank', unknown: `contents ${contents.description}` }[contents.state as string];
  const parts = [model || 'unknown model', formatSize(sizeBytes), serial ? `serial ${serial}` : 'no serial'];
  return `${name}: ${[...parts, unusable ?? state ?? `holds ${contents.description}`].join(', ')}`;
}

export function formatSize(bytes: number): string {
  let power = 0;
  while (power < UNITS.length - 1 && bytes / 1024 ** power >= 1023.95) power++;
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}
