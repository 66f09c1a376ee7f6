import { SURFACE } from '../../contract/media.ts';
import type { Given, Key } from '../../contract/settings/keys.ts';
import { readTyped, setValues } from '../../contract/settings/set-values.ts';
import { describeError } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { unmountBelow } from '../machine/mounts.ts';
import type { Summary } from '../summary/summary.ts';
import type { Surface } from './surface.ts';
import { withVolume } from './volume.ts';
import { listRemovable, SECRET_KEYS } from './withhold-secrets.ts';

/** After these, the machine has what the stick gave. After an upgrade it has that only if the trial passes. */
const SETTLED: Summary['outcome'][] = ['installed', 'restored', 'rescued', 'unchanged'];

/** A write that does not fit is undone, so single sectors must fill what the large blocks leave. */
const FILLERS = [
  { path: `${SURFACE.mountPoint}/filler1.tmp`, blocks: ['bs=32k', 'count=65536'] },
  { path: `${SURFACE.mountPoint}/filler2.tmp`, blocks: ['bs=512', 'count=256'] },
];

/** About those that the stick is going to keep. */
export function warnOfSecrets(given: Given): string[] {
  const staying = SECRET_KEYS.filter((key) => given[key] && !listRemovable(given).includes(key));
  if (staying.length === 0) return [];
  const advice =
    staying.join() === 'ENCRYPT_PASSWORD'
      ? "Whoever has both the stick and the machine can read your data, so don't hand them on together."
      : 'To have them taken off it, add REMOVE_SECRETS=yes to setup.txt and start the machine from it.';
  return [`The stick holds ${staying.join(', ')} in plain text. ${advice}`];
}

/** Does what REMOVE_SECRETS asks for, and says so in the summary. */
export async function removeSecrets(machine: Machine, surface: Surface, summary: Summary): Promise<void> {
  const keys = listRemovable(surface.intent.given);
  if (keys.length === 0) return;
  const holds = `The stick still holds ${keys.join(', ')} in plain text`;
  if (!SETTLED.includes(summary.outcome)) {
    summary.warnings.push(`${holds}. They are taken off at the first start from it that finds the machine with them.`);
    return;
  }
  try {
    if (!surface.device || !surface.writable) throw new Error("it can't be written");
    await blankLines(machine, surface.device, keys);
    summary.notes.push(`${keys.join(', ')} are taken off the stick. The machine keeps what it needs of them.`);
  } catch (error) {
    summary.warnings.push(`${holds} (${describeError(error)}). Reformat it before you store it or hand it on.`);
  }
}

async function blankLines(machine: Machine, device: string, keys: Key[]): Promise<void> {
  // Without its password, this line would be an error at the next boot. The machine keeps both.
  const partners: Key[] = [
    ...(keys.includes('OPERATOR_PASSWORD') ? (['OPERATOR_EMAIL'] as const) : []),
    ...(keys.includes('BACKUP_PASSWORD') ? (['BACKUP_TO', 'BACKUP_S3_KEY_ID'] as const) : []),
  ];
  await unmountBelow(machine, SURFACE.mountPoint);
  await withVolume(machine, { device, mode: 'rw,sync' }, async (volume) => {
    for (const wanted of [SURFACE.setup, SURFACE.systemEnv]) {
      for (const { name, bytes } of await volume.readCandidates(wanted)) {
        const typed = readTyped(bytes);
        const blanks: Given = Object.fromEntries(
          [...keys, ...partners].filter((key) => typed[key]).map((key) => [key, '']),
        );
        if (blanks.BACKUP_TO === '' && /^restore$/i.test(typed.INSTALL_MODE ?? '')) blanks.INSTALL_MODE = 'auto';
        if (Object.keys(blanks).length > 0) await volume.write(name, setValues(bytes, blanks));
      }
    }
  });
  // The earlier versions of the files lie in the volume's free space. dd ends by failing, when that is full.
  await withVolume(machine, { device, mode: 'rw' }, async () => {
    for (const { path } of FILLERS) await machine.files.write(path, '');
    for (const { path, blocks } of FILLERS) {
      await machine.run(['dd', 'if=/dev/zero', `of=${path}`, ...blocks]);
      await machine.run(['fsync', path]);
    }
    for (const { path } of FILLERS) await machine.files.remove(path);
  });
}
