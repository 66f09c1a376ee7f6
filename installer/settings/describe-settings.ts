import type { Effect, Key } from '../../contract/settings/keys.ts';
import { effectOf, KEPT_KEYS, KEYS } from '../../contract/settings/keys.ts';
import type { Site } from '../state/site.ts';
import { printable } from '../summary/summary.ts';
import type { Origin } from './record.ts';
import { readRecord, SET } from './record.ts';

export interface Shown {
  /** No secret is in here. */
  settings: Record<string, { value: string; origin: Origin; effect: Effect }>;
  warnings: string[];
}

const ORIGINS: Record<Origin, string> = {
  default: 'the default',
  stick: 'a stick',
  apply: 'apply',
  chat: 'the chat',
  restore: 'a backup',
  edit: 'an edit by hand',
  earlier: 'an earlier release',
};

const EFFECTS: Record<Effect, string> = {
  live: 'works at once',
  service: 'restarts the assistant',
  trial: 'restarts on trial',
};

/** The running machine's settings. It changes nothing. */
export async function describeSettings(site: Site): Promise<Shown> {
  const { record, unusable } = await readRecord(site, '');
  const show = (key: Key) => {
    const { value = '', origin = 'default' } = record[key] ?? {};
    const shown = key === 'NETWORK_EXTERNAL_IF' && record.PORTS?.value !== 'named' ? 'auto' : value;
    return { value: KEYS[key].secret && value ? SET : shown, origin, effect: effectOf([key]) };
  };
  return {
    settings: Object.fromEntries(KEPT_KEYS.map((key) => [key, show(key)])),
    warnings: unusable.map(({ file, problem }) => `In ${file}, ${problem} Correct that line, or apply a value.`),
  };
}

export function renderSettings({ settings, warnings }: Shown): string {
  const rows = [
    ['Setting', 'Comes from', 'A change', 'Value'],
    ...Object.entries(settings).map(([key, { value, origin, effect }]) => [
      key,
      ORIGINS[origin] ?? origin,
      EFFECTS[effect],
      value,
    ]),
  ];
  const lines = rows.map((row) =>
    row
      .map((cell) => cell.padEnd(24))
      .join('')
      .trimEnd(),
  );
  return printable([...lines, ...warnings.map((warning) => `Warning: ${warning}`)].join('\n'));
}
