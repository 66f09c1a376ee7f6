import { closest, distance } from 'fastest-levenshtein';
import { diagnose, rewrite, text } from './simple.ts';
// The zone and link names of the tz database (public domain), as FreeBSD installs them. Intl can't stand in:
// it is slow to start, renames Asia/Kolkata, and accepts names that have no file.
import zones from './time-zones.json';

export const timeZone = text(
  rewrite((value) => (zones.includes(value) ? value : (findZone(fold(value)) ?? value))),
  diagnose((value) => (zones.includes(value) ? undefined : `is not a time zone name. ${suggestZone(fold(value))}`)),
);

function findZone(folded: string): string | undefined {
  return zones.find((zone) => zone.toLowerCase() === folded);
}

function fold(value: string): string {
  const slashed = value.replace(/ ?[/\\] ?/g, '/').replaceAll(' ', '_');
  return slashed.toLowerCase().normalize('NFD').replace(/\p{M}/gu, '');
}

function suggestZone(typed: string): string {
  const city = (zone: string) => zone.slice(zone.lastIndexOf('/') + 1).toLowerCase();
  const places = zones.filter((zone) => zone.includes('/') && !zone.startsWith('Etc/'));
  const nearest = closest(city(typed), places.map(city));
  const isClose = distance(city(typed), nearest) <= Math.min(2, nearest.length / 4);
  return isClose
    ? `Did you mean ${places.find((zone) => city(zone) === nearest)}?`
    : 'Write a region and a city, such as Europe/Ljubljana or America/New_York, or UTC.';
}
