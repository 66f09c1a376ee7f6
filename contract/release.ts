import { version } from '../package.json';

/** The release that this code is. A stick's own release is in its manifest. */
export const RELEASE = `v${version}`;

export const RELEASE_PATTERN = /^v(\d+)\.(\d+)\.(\d+)$/;

/** Negative when `a` is older than `b`; undefined when either is not a release name. */
export function compareReleases(a: string, b: string): number | undefined {
  const left = RELEASE_PATTERN.exec(a);
  const right = RELEASE_PATTERN.exec(b);
  if (!left || !right) return undefined;
  return [1, 2, 3].map((part) => Number(left[part]) - Number(right[part])).find((gap) => gap !== 0) ?? 0;
}
