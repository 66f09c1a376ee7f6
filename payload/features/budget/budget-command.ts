import { may } from '../../people/rights.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import type { Settings } from '../../ports/settings.ts';
import { type BudgetServices, describeShare } from './guard.ts';

const PERIOD = /\s*(?:\b(?:an?|per|each)\s+|\/\s*)?\b(day|daily|month|monthly)\b\s*/i;

/** `/budget`, and for the operator `/budget 10` or `/budget 100 a month`. */
export async function runBudget(
  words: string,
  { services, actor }: ChatContext<BudgetServices & { settings: Settings }>,
): Promise<Reply> {
  const mayChange = may(actor, 'admin');
  if (words && mayChange) {
    return services.settings.change(/month/i.test(words) ? 'monthly' : 'daily', words.replace(PERIOD, ''));
  }
  const text = await describeShare(services, actor.person);
  if (!mayChange) return words ? `${text}\nOnly my operator can change the budget, in our private chat.` : text;
  const buttons = ['daily', 'monthly'].map((period) => ({ label: `Change ${period}`, command: `/settings ${period}` }));
  return { text, buttons };
}
