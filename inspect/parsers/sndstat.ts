import type { Device } from '../facts.ts';

/** Reads /dev/sndstat. The default device comes first, then those that can play. */
export function parseSndstat(text: string): Device[] {
  const lines = [...text.matchAll(/^(pcm\d+): <(.*)>(.*)$/gm)];
  if (lines.length === 0 && !/devices/i.test(text)) throw new Error('it lists no devices');
  const rank = (rest = '') => (/\bdefault\b/.test(rest) ? 0 : /\(play|\([1-9]\d*p:/.test(rest) ? 1 : 2);
  return lines
    .sort((a, b) => rank(a[3]) - rank(b[3]))
    .map(([, name = '', description = '']) => ({ name, description }));
}
