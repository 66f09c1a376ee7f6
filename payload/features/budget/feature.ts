import type { Feature } from '../../ports/feature.ts';
import { announceLimits, announceShare, type BudgetServices, describeShare, findStop } from './guard.ts';

export const budgetFeature: Feature<BudgetServices> = {
  name: 'budget',
  commands: [
    {
      name: 'budget',
      description: 'How much of your share of the budget you have used',
      run: (_, { services, actor }) => describeShare(services, actor.person),
    },
  ],
  gateModelCall: async (services, payer) => (await findStop(services, payer))?.message,
  async afterModelCall(services, payer) {
    await announceLimits(services);
    await announceShare(services, payer);
  },
};
