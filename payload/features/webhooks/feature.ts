import type { Feature } from '../../ports/feature.ts';
import { followWebhooks, stopListening } from './listener.ts';
import type { Needs } from './wake.ts';
import { followPerson, moveWebhooks, WEBHOOK_MIGRATIONS } from './webhook-store.ts';

export const webhooksFeature: Feature<Needs> = {
  name: 'webhooks',
  migrations: WEBHOOK_MIGRATIONS,
  forgets: { webhooks: { owner: 'owner', words: ['name', 'prompt'], label: 'webhook', onlyByWords: true } },
  moveChat: moveWebhooks,
  followPerson,
  commands: [
    {
      name: 'webhook',
      description: 'Let a doorbell or Home Assistant wake a task: add, remove',
      needs: 'webhooks',
      run: async (words, context) => (await import('./webhook-command.ts')).runWebhookCommand(words, context),
    },
  ],
  restartsFor: ['WEBHOOK_PORT', 'CLAWDIE_BIND'],
  async start(services) {
    if (services.mode !== 'live') return;
    await followWebhooks(services).catch((error) => services.log.error('Webhooks are off', error));
    return { stop: stopListening };
  },
};
