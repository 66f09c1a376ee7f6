import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { readSentences } from './read-sentences.ts';

/** All that can write to a chat. The command line and the config's schema answer someone who is in a shell. */
const SOURCES = [
  ...['payload', ':!payload/commands', ':!payload/main.ts', ':!payload/config/schema'],
  ...['backup', 'maintenance', 'operations/on-machine', 'system/updates', 'trial'].map((name) => `installer/${name}`),
];
const ELSEWHERE = /\bsudo |\bclawdie(-install)? [a-z-]+|setup\.txt|\bstick\b|clawdie\.json|\.env\b|\/var\/log/;
const IN_THE_CHAT = /(^|[\s(">])\/[a-z]{3,}\b(?!\/)|\btap\b|in the chat/i;

/** By the reason why no chat command can come first. */
const EXCEPTIONS = {
  'The chat may not change the disks, the network or the bot': [
    ...['backup/backup-disk', 'backup/choose-backup-disk', 'settings/backup/describe', 'on-machine/prepare-trial'],
    ...['status/judge-links', 'status/keep-name', 'links/judge-chat', 'discord/kind'],
  ],
  'A stick is running, or is the subject': [
    ...['backup/live-repository', 'backup/prove-backup', 'backup/read-description', 'on-machine/upgrade-machine'],
    ...['trial/open-install', 'trial/prepare', 'trial/report-trial', 'maintenance/maintain', 'routes/install'],
    ...['settings/catalogue', 'import/feature'],
  ],
  'The part that would carry out the command is down': [
    ...['maintenance/tell-operator', 'trial/check-health', 'reporting/assemble', 'reporting/host-probes'],
  ],
  'It answers a shell command or a program': [
    'socket/methods',
    'maintenance/serve-backup',
    'on-machine/find-updates',
    'publish/publish-site',
  ],
  'Only a shell can install a package': ['backup/own-repository', 'updates/carry-packages'],
  'It is about what someone wrote into a file by hand': [
    ...['config/problems', 'secrets/resolve', 'mcp/mcp-command', 'skills/describe'],
    ...['config/agent-problems', 'host/node-host'],
  ],
  'It is for a computer that Clawdie did not install': [
    'access/guards',
    'access/link-command',
    'webhooks/webhook-command',
  ],
  'It is a list of words, and no message': ['reports/ops-flavor'],
};

test('advice names a chat command before the shell, a file or the stick, wherever there is one', () => {
  const paths = execaSync('git', ['ls-files', '--', ...SOURCES]).stdout.split('\n');
  const found = paths
    .filter((path) => path.endsWith('.ts'))
    .filter((path) =>
      readSentences(path).some((text) => {
        const at = text.search(ELSEWHERE);
        return at >= 0 && !IN_THE_CHAT.test(text.slice(0, at));
      }),
    );
  const names = found.map((path) => path.slice(0, -'.ts'.length).split('/'));
  const excused = Object.values(EXCEPTIONS).flat();
  const toName = (parts) => excused.find((name) => parts.join('/').endsWith(`/${name}`)) ?? parts.join('/');
  expect(names.map(toName).sort()).toEqual(excused.sort());
});
