import { fromProperties, toProperties } from '../../contract/fingerprint.ts';
import { effectOf, keysReadBy } from '../../contract/settings/keys.ts';
import { describeBackups } from '../backup/describe-backups.ts';
import type { Adjust } from '../decide/decision.ts';
import { readDatasets } from '../machine/zfs.ts';
import { describeRoutes } from '../network/describe-routes.ts';
import { settingsFields } from '../settings/fingerprint-fields.ts';
import type { MachineSettings, Name } from '../settings/record.ts';
import { readRecord, readSettings } from '../settings/record.ts';
import { listSettingChanges } from '../settings/resolve.ts';
import { writeState } from '../state/install-state.ts';
import type { Summary } from '../summary/summary.ts';
import { warnOfZone } from '../system/host/host-files.ts';
import { askPayload } from '../trial/check-health.ts';
import type { Running } from '../trial/open-install.ts';
import {
  keepSettings,
  putInForce,
  rememberSettings,
  restartAssistant,
  takeBackSettings,
} from '../trial/put-in-force.ts';
import type { Sequence } from './sequence.ts';
import { runSequence } from './sequence.ts';

/** A change of settings that needs no new boot environment. */
export function adjust(decision: Adjust): Sequence<Running> {
  return [
    { 'save-settings': (running) => saveChanges(running, decision) },
    ...(effectOf(decision.changed) === 'service' ? [{ 'restart-assistant': restartAndCheck }] : []),
    { 'keep-settings': (running) => keepChanges(running, decision) },
  ];
}

/** If a step fails, the settings from before come back. */
export async function adjustMachine(running: Running, summary: Summary, decision: Adjust): Promise<void> {
  const { machine } = running;
  const { given, changed } = decision;
  const effect = effectOf(changed);
  try {
    await runSequence(adjust(decision), running);
  } catch (error) {
    await takeBackSettings(running);
    if (effect === 'service') await restartAssistant(machine);
    throw error;
  }
  const how = effect === 'service' ? 'The assistant has restarted with them.' : 'Nothing had to restart.';
  Object.assign(summary, { outcome: 'upgraded', effect, message: `The new settings are in force. ${how}` });
  summary.notes.push(`Changed settings: ${changed.join(', ')}.`);
  if (changed.some((key) => key === 'ASSISTANT_NAME' || key === 'TELEGRAM_ADMIN_ID'))
    summary.fingerprint = toProperties(
      fromProperties((await readDatasets(machine, running.dataset)).get(running.dataset) ?? {}),
    );
  if (given.TIMEZONE) summary.warnings.push(...(await warnOfZone(machine.files, '', given.TIMEZONE)));
  if (changed.some((key) => keysReadBy('backup').includes(key))) await describeBackups(running, '', {}, summary);
  const settings = (await readSettings(running)) as MachineSettings;
  const access = {
    interfaces: undefined,
    hostKey: undefined,
    lacksOperator: false,
    canLogIn: settings.LOGIN !== 'none',
  };
  const { reach, warnings } = describeRoutes({ settings, ...access });
  summary.ready.unshift(`The assistant ${settings.ASSISTANT_NAME}, on ${settings.HOSTNAME}`);
  summary.reach.push(...reach);
  summary.warnings.push(...warnings);
}

async function saveChanges(running: Running, decision: Adjust): Promise<void> {
  const { record } = await readRecord(running, '');
  const changes = await listSettingChanges(record, { origin: 'apply', ...decision });
  await rememberSettings(running, record, Object.keys(changes) as Name[]);
  await putInForce(running, changes);
}

async function restartAndCheck({ machine }: Running): Promise<void> {
  await restartAssistant(machine);
  await askPayload(machine, { working: [], warnings: [] }, '--online');
}

async function keepChanges(running: Running, { given, applied, superseded }: Adjust): Promise<void> {
  const fields = settingsFields((await readSettings(running)) as MachineSettings, given.TELEGRAM_ADMIN_ID);
  await writeState(running.machine, running.dataset, { applied, superseded }, fields);
  await keepSettings(running);
}
