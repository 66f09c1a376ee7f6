import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseJson } from '../../../contract/parse-json.ts';
import { readChatChange } from '../../../contract/settings/chat-change.ts';
import { KEPT_KEYS, KEYS } from '../../../contract/settings/keys.ts';
import { listUsbDisks } from './list-usb-disks.ts';
import type { MachineOrder, RecordedSettings } from './requests.ts';
import { runInstaller } from './run-installer.ts';
import { mustRunOnHost } from './run-on-host.ts';

const RESTARTS = { assistant: ['service', 'clawdie_gateway', 'restart'], machine: ['shutdown', '-r', 'now'] };
/** A gateway may take a minute to stop, and must not be left stopped. */
const RESTART_MS = 300_000;

/** What the operator can have done to the machine from the chat. */
export async function runOrder(order: MachineOrder, searchPath: string, configFolder: string): Promise<unknown> {
  switch (order.action) {
    case 'read-settings':
      return readSettings(configFolder);
    case 'change-settings':
      readChatChange(order.values);
      return JSON.parse(await runInstaller(['change-settings'], searchPath, JSON.stringify(order.values)));
    case 'list-usb-disks':
      return listUsbDisks(searchPath);
    case 'back-up':
      return JSON.parse(await runInstaller(['backup'], searchPath));
    case 'restart':
      return mustRunOnHost(RESTARTS[order.what], searchPath, RESTART_MS);
  }
}

async function readSettings(configFolder: string): Promise<RecordedSettings> {
  const text = await readFile(join(configFolder, 'settings.json'), 'utf8');
  const { settings = {} } = (parseJson(text) ?? {}) as { settings?: RecordedSettings };
  const entries = KEPT_KEYS.filter((key) => KEYS[key].inChat).map((key) => {
    const { value = '', origin = 'default' } = settings[key] ?? {};
    return [key, { value: value && KEYS[key].secret ? '<set>' : value, origin }];
  });
  return Object.fromEntries(entries);
}
