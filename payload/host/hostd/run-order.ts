import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseJson } from '../../../contract/parse-json.ts';
import { readChatChange } from '../../../contract/settings/chat-change.ts';
import { KEPT_KEYS, KEYS } from '../../../contract/settings/keys.ts';
import type { MachineOrder, RecordedSettings } from './requests.ts';
import { runInstaller } from './run-installer.ts';

/** What the operator can have done to the machine from the chat. */
export async function runOrder(order: MachineOrder, searchPath: string, configFolder: string): Promise<unknown> {
  switch (order.action) {
    case 'read-settings':
      return readSettings(configFolder);
    case 'change-settings':
      readChatChange(order.values);
      return JSON.parse(await runInstaller(['change-settings'], searchPath, JSON.stringify(order.values)));
  }
}

async function readSettings(configFolder: string): Promise<RecordedSettings> {
  const text = await readFile(join(configFolder, 'settings.json'), 'utf8');
  const { settings = {} } = (parseJson(text) ?? {}) as { settings?: RecordedSettings };
  const shown = KEPT_KEYS.filter((key) => KEYS[key].inChat && !KEYS[key].secret);
  return Object.fromEntries(shown.map((key) => [key, settings[key]]));
}
