import { FINGERPRINT_PREFIX } from '../../../contract/fingerprint.ts';
import { type Given, keysReadBy } from '../../../contract/settings/keys.ts';
import { decideAtOnce } from '../../decide/decide.ts';
import type { Machine } from '../../machine/machine.ts';
import { readRecord } from '../../settings/record.ts';
import { findDiffering } from '../../settings/resolve.ts';
import type { Summary } from '../../summary/summary.ts';
import { openSettled } from '../../trial/put-in-force.ts';
import { adjustMachine } from '../adjust.ts';
import { requireAtRest, summarise } from './run-task.ts';

/** As `apply`, for the settings that the chat may change. It sends no notice, since the chat answers by itself. */
export async function changeFromChat(machine: Machine, asked: Given): Promise<Summary> {
  return summarise(await openSettled(machine), async (running, summary) => {
    requireAtRest(running);
    const reading = await readRecord(running, '');
    const differing = findDiffering(reading, asked);
    // One server's password, key and region must not be tried on the next.
    const dropped = keysReadBy('backup').filter(
      (key) =>
        differing.includes('BACKUP_TO') && /^BACKUP_(SFTP|S3)_/.test(key) && !asked[key] && reading.record[key]?.value,
    );
    const given = { ...Object.fromEntries(dropped.map((key) => [key, ''])), ...asked };
    const uuid = summary.fingerprint[`${FINGERPRINT_PREFIX}install-uuid`];
    if (!uuid) throw new Error("This machine's pool could not be read. Try again.");
    const decision = decideAtOnce(running.state, uuid, given, [...differing, ...dropped]);
    if (keysReadBy('backup').some((key) => asked[key]))
      await (await import('../../backup/own-repository.ts')).proveSettings(running, given);
    if (decision) return adjustMachine(running, summary, { ...decision, origin: 'chat' });
    Object.assign(summary, { outcome: 'unchanged', message: 'These settings are in force already.' });
  });
}
