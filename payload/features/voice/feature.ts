import { UserError } from '../../../contract/exit-status.ts';
import type { Feature } from '../../ports/feature.ts';
import { listAttachments } from '../../store/inbox.ts';
import type { Needs } from './speak.ts';
import { chooseVoice, VOICE_MIGRATIONS, wantsVoice } from './voice-store.ts';

const ON =
  'I now answer your voice notes aloud as well as in writing. That counts in the budget. Send /voice again to turn it off.';
const OFF = 'I now answer your voice notes only in writing. Send /voice again to have them answered aloud.';

export const voiceFeature: Feature<Needs> = {
  name: 'voice',
  migrations: VOICE_MIGRATIONS,
  forgets: { voice_listeners: { keeps: 'It holds only who wants spoken answers.' } },
  async followPerson(transaction, { id, kind }) {
    if (kind !== 'removed') await chooseVoice(transaction, id, false);
  },
  commands: [
    {
      name: 'voice',
      description: 'Turn spoken answers to your voice notes on or off',
      async run(word, { services: { db, secrets }, actor: { person } }) {
        if (!/^(on|off|)$/i.test(word)) throw new UserError('Send /voice on or /voice off.');
        // The chat's menu sends a command with no word after it.
        const isOn = word ? /^on$/i.test(word) : !(await wantsVoice(db, person.id));
        const { problem } = secrets.openrouter;
        if (isOn && problem) throw new UserError(`Speech needs an OpenRouter key. ${problem}`);
        await chooseVoice(db, person.id, isOn);
        return isOn ? ON : OFF;
      },
    },
  ],
  async afterAnswer(services, answered) {
    const wasSpoken = answered.requests.flatMap(listAttachments).some(({ transcript }) => transcript);
    if (wasSpoken && (await wantsVoice(services.db, answered.personId)))
      await (await import('./speak.ts')).speak(services, answered);
  },
};
