import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const PAYLOAD = join(import.meta.dirname, '../../../../payload');
const WRITES =
  /\b(?:(?:write|append|replace|copy)File(?:Sync)?|createWriteStream|files\.write)\(|\bopenFiles\(.*\)\.write\(/;

/** What /forget does to the files that each part of the payload writes. A folder stands for all that is in it. */
const STORES = {
  'It cuts or deletes them': [
    'agent/memory/',
    'agent/tools/present.ts',
    'chat/media/take-attachments.ts',
    'features/dashboard/conversation/save-upload.ts',
    'features/dashboard/prompt-files/edit-file.ts',
    'host/jobs/undo.ts',
    'store/sessions/transcript.ts',
  ],
  'They are kept on purpose, and docs/memory.md says that they remain': [
    'agent/tools/file-tools.ts',
    'agent/tools/patch/',
    'features/import/',
    'features/pictures/make-picture.ts',
    'features/publish/',
    'features/space/restore-files.ts',
  ],
  'They hold nothing that was said': [
    'agent/skills/',
    'agent/subprocess/launch.ts',
    'config/',
    'features/alerts/watcher.ts',
    'features/settings/save.ts',
    'features/skills/install.ts',
    'features/whatsapp/link.ts',
    'host/jobs/skills/',
    'host/node-host.ts',
    'host/workspace/',
    'store/last-health.ts',
    'store/vault.ts',
  ],
  'They are deleted once the message has been passed on': ['chat/channels/whatsapp/', 'whatsapp/'],
  'It only writes for others': ['base/replace-file.ts', 'ports/'],
};

test('each part that writes files has said what /forget does to them', () => {
  const known = Object.values(STORES).flat();
  const writers = readdirSync(PAYLOAD, { recursive: true }).filter(
    (file) => file.endsWith('.ts') && WRITES.test(readFileSync(join(PAYLOAD, file), 'utf8')),
  );
  const advice =
    "If its files can hold people's words, erase them in agent/memory/forget-files.ts. Then add it to STORES.";
  expect(
    writers.filter((file) => !known.some((part) => file.startsWith(part))),
    advice,
  ).toEqual([]);
  expect(known.filter((part) => !writers.some((file) => file.startsWith(part)))).toEqual([]);
});
