import type { Feature } from '../../ports/feature.ts';
import type { Needs } from './needs.ts';

export const whatsappFeature: Feature<Needs> = {
  name: 'whatsapp',
  commands: [
    {
      name: 'whatsapp',
      description: 'Link me to WhatsApp, and let numbers in',
      needs: 'admin',
      run: async (words, context) => (await import('./whatsapp-command.ts')).runWhatsApp(words, context),
    },
  ],
};
