import { repeat } from '../../base/repeat.ts';
import type { Feature } from '../../ports/feature.ts';
import { hasMachine } from './ask-machine.ts';
import { takeAwaited } from './awaited.ts';
import type { Keys, Needs } from './needs.ts';

const PROVIDER_KEY = /\bsk-(?:or|ant|proj)-[\w-]{20,}|\bAIza[\w-]{35}/;
const HOUR_MS = 3_600_000;

const menu = () => import('./settings-command.ts');
const key = () => import('./key-command.ts');
const backup = () => import('./backup/backup-command.ts');
const setUp = () => import('./backup/set-up.ts');
const restart = () => import('./restart-command.ts');

/** Runs the machine from the phone. It needs no model, and has no tool: only the operator's own words and taps act. */
export const settingsFeature: Feature<Needs & Keys> = {
  name: 'settings',
  commands: [
    {
      name: 'settings',
      description: 'Show and change the settings',
      needs: 'admin',
      run: async (words, context) => (await menu()).runSettings(words, context),
    },
    {
      name: 'timezone',
      description: 'Change the time zone, as in /timezone Tokyo',
      needs: 'admin',
      run: async (words, context) => (await menu()).runSettings(`timezone ${words}`, context),
    },
    {
      name: 'key',
      description: "Replace the model provider's key",
      needs: 'admin',
      isSecret: Boolean,
      run: async (words, context) => (await key()).runKey(words, context),
    },
    {
      name: 'backup',
      description: 'Show the backups, make one, or set them up',
      needs: 'admin',
      // An address may have been pasted with its password.
      isSecret: (words) => /:[^/@]*:[^/]*@/.test(words),
      run: async (words, context) => (await backup()).runBackup(words, context),
    },
    {
      name: 'restart',
      description: 'Restart the assistant or the machine',
      needs: 'admin',
      run: async (_, context) => (await restart()).askToRestart(context),
    },
  ],
  async intercept(text, context) {
    const name = takeAwaited(context);
    return name && (await menu()).changeSetting(name, text, context);
  },
  answers: {
    key: async (question, context) => (await key()).answerOffer(question, context),
    backup: async (question, context) => (await setUp()).takeAnswer(question, context),
    'backup-off': async (question, context) => (await backup()).turnOff(question, context),
    restart: async (question, context) => (await restart()).restart(question, context),
  },
  takesSecrets: {
    key: async (secret, _, context) => (await key()).replaceKey(secret, context),
    backup: async (secret, question, context) => (await setUp()).takeValue(secret, question, context),
  },
  findPasted: (text) => PROVIDER_KEY.exec(text)?.[0],
  takePasted: async (secret, context) => (await key()).offerPasted(secret, context),
  async start(services) {
    if (services.mode !== 'live' || !hasMachine(services.env)) return;
    const { reportRestart, remindOfBackup } = await import('./unasked.ts');
    return repeat(
      () => reportRestart(services).then(() => remindOfBackup(services, new Date())),
      HOUR_MS,
      (error) => services.log.warn('Cannot report on a restart or on the backups', error),
    );
  },
};
