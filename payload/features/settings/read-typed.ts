import { UserError } from '../../../contract/exit-status.ts';
import type { Key } from '../../../contract/settings/keys.ts';
import { readValue } from '../../../contract/settings/read-value.ts';
import zones from '../../../contract/settings/values/time-zones.json';

const CONTINENT = /^(Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific)\//;
const NONE = /^(off|no|none|never|no limit|unlimited)$/i;

/** As a line of setup.txt is read. `subject` stands for the key's name in an error. */
export function readLine(key: Key, typed: string, subject: string): string {
  const { value, error = `${key} is blank.` } = readValue(key, typed);
  if (!value) throw new UserError(error.replace(key, subject).replace(/ That belongs in .*/, ''));
  return value;
}

/** A zone's name, its city alone, or whole hours from UTC. */
export function readZone(typed: string): string {
  const [, sign, hours] = /^(?:utc|gmt)? ?([+−-]) ?(\d\d?)(?::00)?$/i.exec(typed) ?? [];
  // The database's signs are the other way round.
  const fixed = hours && (Number(hours) ? `Etc/GMT${sign === '+' ? '-' : '+'}${Number(hours)}` : 'UTC');
  const city = typed
    .normalize('NFD')
    .replace(/\p{M}|\./gu, '')
    .replaceAll(' ', '_')
    .toLowerCase();
  const cities = zones.filter((zone) => CONTINENT.test(zone) && zone.toLowerCase().endsWith(`/${city}`));
  // Those that end alike are names of one zone.
  const found = cities.find((zone) => zone.startsWith('Europe/')) ?? cities[0];
  return readLine('TIMEZONE', fixed || found || typed, 'That');
}

/** US dollars, or null for no limit. */
export function readAmount(typed: string): number | null {
  if (NONE.test(typed)) return null;
  const digits = typed.replace(/^(us)?\$ ?| ?(\$|usd|dollars?)$/gi, '').replace(/^(\d{1,3}),(\d{3})$/, '$1$2');
  if (/^\d{1,6}([.,]\d\d?)?$/.test(digits)) return Number(digits.replace(',', '.'));
  throw new UserError('That is not an amount. Write US dollars, such as 10 or 2.50, or "none" for no limit.');
}

/** A duration as clawdie.json has it. */
export function readInterval(typed: string): string {
  if (NONE.test(typed) || /^0+ ?[a-z]*$/i.test(typed)) return '0m';
  const [, count, unit = 'm'] =
    /^(?:every )?(\d{1,4}) ?(?:(m)(?:in(?:ute)?s?)?|(h(?:ours?|rs?)?)|(days?|d))?$/i.exec(typed)?.filter(Boolean) ?? [];
  const letter = unit.slice(0, 1).toLowerCase();
  const minutes = Number(count) * (letter === 'd' ? 1440 : letter === 'h' ? 60 : 1);
  if (minutes >= 5 && minutes <= 7 * 1440) return `${Number(count)}${letter}`;
  throw new UserError('Write a time from 5 minutes to 7 days, such as 45m or 2h, or "off".');
}

/** Two times of day, as clawdie.json has them. */
export function readHours(typed: string): string {
  if (NONE.test(typed)) return 'off';
  const times = typed.split(/ ?(?:[–—-]|to) ?/i).map(readTime);
  if (times.length === 2 && times.every(Boolean) && times[0] !== times[1]) return times.join('-');
  throw new UserError('Write two different times, such as 22:00-08:00 or 10pm-7am, or "off".');
}

function readTime(typed: string): string | undefined {
  const [, hour, minute = '00', half] = /^(\d\d?)(?:[:.]([0-5]\d))? ?(?:([ap])m)?$/i.exec(typed) ?? [];
  if (!(Number(hour) <= (half ? 12 : 24))) return undefined;
  const ofDay = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour) % 24;
  return `${String(ofDay).padStart(2, '0')}:${minute}`;
}
