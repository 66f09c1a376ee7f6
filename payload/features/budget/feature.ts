import type { Feature } from '../../ports/feature.ts';
import type { Settings } from '../../ports/settings.ts';
import { announceLimits, announceShare, type BudgetServices, findStop } from './guard.ts';

export const budgetFeature: Feature<BudgetServices & { settings: Settings }> = {
  name: 'budget',
  commands: [
    {
      name: 'budget',
      description: 'What you have used of the budget, which the operator can change here',
      run: async (words, context) => (await import('./budget-command.ts')).runBudget(words, context),
    },
  ],
  gateModelCall: async (services, payer) => (await findStop(services, payer))?.message,
  async afterModelCall(services, payer) {
    await announceLimits(services);
    await announceShare(services, payer);
  },
};
