import { z } from 'zod';
import type { Feature } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';
import type { Needs } from './offer.ts';

const onDemand = { name: 'manual', summary: 'how to use, set up, share or repair you and this machine' };
const lookUpParameters = z.object({
  query: z.string().optional().describe('A few English words'),
  page: z.string().optional().describe('Only this page'),
});
const offerParameters = z.object({ command: z.string().describe('Such as /help, with any arguments') });

/** The model can read the manual and show a button. No tool runs a command. */
export const manualFeature: Feature<Needs> = {
  name: 'manual',
  answers: { offer: async (question, context) => (await import('./offer.ts')).takeOffer(question, context) },
  tools: (context) => [
    defineTool({
      name: 'manual',
      description: 'Search the manual of Clawdie, the product that you are, and list its chat commands.',
      harmless: true,
      onDemand,
      parameters: lookUpParameters,
      run: async (input) => (await import('./look-up.ts')).lookUp(input, context),
    }),
    ...(context.sendAfterAnswer
      ? [
          defineTool({
            name: 'offer_command',
            description:
              'Put a button for a chat command under your answer. Nothing happens unless the person taps it.',
            harmless: ({ command }) => /^\/\w+$/.test(String(command)),
            onDemand,
            parameters: offerParameters,
            run: async ({ command }) => (await import('./offer.ts')).offerCommand(command, context),
          }),
        ]
      : []),
  ],
};
